import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { isolatedEnv, trs } from '../support/cli.js'
import { ROOT } from '../support/outside.js'
import { scratch } from '../support/session.js'

const FOLDER = join(ROOT, 'examples/lessons')

test.each(readdirSync(FOLDER))('%s: each solution passes and each wrong answer is rejected', (name) => {
  const { status, stderr } = trs(['learn', '--verify', join(FOLDER, name)])
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
})

const LESSON = `export default {
  title: 'Counting',
  steps: [
    { explain: 'One.', task: 'Set a to 1.', check() { assert(a === 1, 'a is not 1.') }, hints: ['Use const.'], solution: 'const a = 1', wrong: 'const a = 2' },
    { explain: 'Two.', task: 'Double it.', check() { assert(b === 2 * a) }, solution: 'const b = 2 * a', wrong: 'const b = 3' },
  ],
}`

test("a teacher's lesson gives hints, rejects a wrong answer, and goes on where the learner left it", () => {
  const options = { cwd: scratch({ 'count.trs': LESSON }), env: isolatedEnv() }
  const first = trs(['learn', 'count.trs'], { ...options, input: '.hint\nconst a = 2\nconst a = 1\n' }).stdout
  expect(first).toMatch(/Step 1 of 2.*Hint: Use const\..*Not yet: a is not 1\..*Correct.*Step 2 of 2/s)
  const second = trs(['learn', 'count.trs'], { ...options, input: '.solution\nconst b = 2 * a\n' }).stdout
  expect(second).not.toContain('Step 1')
  expect(second).toMatch(/Step 2 of 2.*const b = 2 \* a.*Lesson complete/s)
})

test('--verify finds a check that cannot fail, and a slip in the form', () => {
  const cwd = scratch({
    'lax.trs': LESSON.replace('assert(b === 2 * a)', ''),
    'slip.trs': LESSON.replace('hints', 'hint'),
  })
  expect(trs(['learn', '--verify', 'lax.trs'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Step 2: the check accepts the wrong answer/),
  })
  expect(trs(['learn', 'slip.trs'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Step 1 has no option 'hint'. Did you mean 'hints'/),
  })
})

test('the list shows progress that was stored in version 1, and a damaged file is kept', () => {
  const home = scratch({ 'progress.json': '{"version":1,"lessons":{"image":{"done":1},"reading-vf":{"done":9}}}' })
  expect(trs(['learn'], { env: isolatedEnv(home) }).stdout).toMatch(/1 +1\/\d +image .*\n *2 +done +reading-vf/)
  writeFileSync(join(home, 'progress.json'), '{"vers')
  expect(trs(['learn'], { env: isolatedEnv(home) })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/cannot be read/),
  })
  expect(readFileSync(join(home, 'progress.json.unreadable'), 'utf8')).toBe('{"vers')
})
