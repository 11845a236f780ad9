import fc from 'fast-check'
import { expect, test } from 'vitest'
import { plainText } from '../../stdlib/index.js'
import { mpc555Session } from '../support/mpc555.js'

const trs = mpc555Session()
trs.target.load('engine.elf')
const capture = trs.sequencer.window({ from: 'main', to: trs.on.exec('run_tasks', { count: 40 }) })
const trace = trs.decoder.decode(capture)

/** The view that `open` would show, and a way to read its screen after some keys. */
function opened(open) {
  const views = []
  trs.host.show = (view) => views.push(view) > 0
  open()
  const [view] = views
  const after = (keys = [], width = 80, height = 22) => {
    for (const key of keys) {
      view.render(width, height)
      view.press(key)
    }
    return [view.title, ...view.render(width, height).map(plainText)].join('\n')
  }
  return { view, after }
}

test('the browser jumps, searches both ways, and says when there is nothing more', () => {
  const { after } = opened(() => trace.view())
  const [first, second] = trace.findAll('enter_state')
  expect(after([...':50%', 'enter'])).toContain(`instruction ${(trace.length >> 1).toLocaleString('en')} `)
  expect(after(['home', ...'/enter_state', 'enter', 'n'])).toContain(
    `instruction ${second.index.toLocaleString('en')} `,
  )
  expect(after(['N'])).toContain(`clock ${first.evidence.offset.toLocaleString('en')}:`)
  expect(after(['N'])).toContain('Not found before')
  expect(after([...'/divwu r9', 'enter'])).toMatch(
    new RegExp(`^ *${trace.find(/divwu r9/, { from: first.index }).index} .*divwu`, 'm'),
  )
})

test('the flame chart zooms, and the timeline shows calls in order', () => {
  expect(opened(() => trace.view('flame')).after(['down', 'down', 'enter'])).toMatch(
    /run_tasks [\d,]+ instructions.*39 calls\n\n▌run_tasks░{70}\n▌/,
  )
  const tick = trace.slice(trace.find('run_tasks').index, trace.findAll('run_tasks')[1].index)
  expect(opened(() => tick.view('timeline')).after([], 400)).toMatch(
    /▌run_tasks.*\n.*▌read_sensors.*▌step_state.*▌compute_fuel.*▌log_outputs/,
  )
})

test('the target view marks what a step changed, and shows a breakpoint in the logic', () => {
  trs.target.reset().break('main', { count: 4 })
  const { after } = opened(() => trs.target.view())
  expect(after(['s']).match(/\w+\*\w+/g)).toEqual(['r1*00400000', 'pc*00010004'])
  expect(after(['b'])).toContain('r1*003ffff0')
  expect(after(['shift-tab'])).toMatch(/A +fetch address = 0x000108a8.*COUNTA +IWP0, 4 to go/s)
  expect(after([...':0x3ffff0', 'enter'])).toMatch(/\n003ffff0 .*\n00400000 +-- /)
  trs.target.breakpoints.clear()
})

test.each([
  ['browser', () => trace.view()],
  ['browser of nothing', () => trace.slice(0, 0).view()],
  ['flame chart', () => trace.view('flame')],
  ['flame chart of nothing', () => trace.slice(0, 0).view('flame')],
  ['timeline', () => trace.view('timeline')],
  ['timeline of nothing', () => trace.slice(0, 0).view('timeline')],
  ['waveform', () => capture.view()],
  ['target view', () => trs.target.reset().view()],
])('the %s takes any keys at any size, and keeps to its height', (_name, open) => {
  const keys = fc.constantFrom(
    ...'up down left right pageup pagedown home end enter tab backspace escape / : n N e E s b f v + - 5 ('.split(' '),
  )
  const property = fc.property(
    fc.array(keys, { maxLength: 12 }),
    fc.integer({ min: 20, max: 200 }),
    fc.integer({ min: 14, max: 60 }),
    (pressed, width, height) => {
      const { view, after } = opened(open)
      after(pressed, width, height)
      expect(view.render(width, height).length).toBeLessThanOrEqual(height)
    },
  )
  fc.assert(property, { seed: 3, numRuns: 25 })
})
