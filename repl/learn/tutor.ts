import type { LessonOutline } from '../../lang/bridge.js'
import type { Outcome } from '../../lang/session.js'
import { wrapped } from '../../stdlib/core/table.js'
import { type Line, type Style, styled } from '../../stdlib/views/view.js'
import type { Shell } from '../shell.js'
import { bundledLessons, type LessonFile } from './catalog.js'
import { recordProgress } from './progress.js'

/** Takes off the margin that a template literal has in its file. */
export function dedented(text: string): string {
  const [first, ...rest] = text.trimEnd().split('\n')
  const margin = Math.min(...rest.filter((line) => line.trim()).map((line) => line.search(/\S/)))
  return [first.trim(), ...rest.map((line) => line.slice(margin))].join('\n').replace(/^\n/, '')
}

/** Paragraphs are filled to the screen. An indented line, such as code or a table, stands as it is. */
function prose(text: string, style?: Style): Line[] {
  const joined = dedented(text).replace(/^(?! )(.+)\n(?=\S)/gm, '$1 ')
  const width = Math.min(100, process.stdout.columns || 80) - 1
  return wrapped(joined, width).map((line) =>
    line.split(/`([^`]*)`/).map((part, at) => styled(at % 2 === 1 ? 'good' : style, part)),
  )
}

/** Leads a learner through a lesson at the real prompt, and checks the real state after each input. */
export class Tutor {
  readonly #shell: Shell
  readonly #file: LessonFile
  readonly #lesson: LessonOutline
  #step = 0
  #hints = 0

  constructor(shell: Shell, file: LessonFile, lesson: LessonOutline) {
    this.#shell = shell
    this.#file = file
    this.#lesson = lesson
    shell.commands
      .set('task', { summary: 'Show the step again', run: () => this.#present() })
      .set('hint', { summary: 'Show the next hint', run: () => this.#hint() })
      .set('solution', { summary: 'Show a solution', run: () => this.#say(this.#solutionLines()) })
      .set('skip', { summary: 'Run the solution and go on', run: () => this.#skip() })
  }

  /** To begin at a later step, the earlier ones are replayed, so that the state is as the lesson expects. */
  async start(step: number): Promise<void> {
    const shell = this.#shell
    const { session } = shell
    const expect = (outcome: Outcome): boolean => outcome.ok || shell.show(outcome)
    this.#say([
      [styled('title', this.#lesson.title)],
      [styled('dim', 'Type at the prompt as usual. Stuck? .hint, .solution, .skip or .task')],
    ])
    expect(await session.runLessonPart('setup'))
    await session.silently(async () => {
      for (; this.#step < step; this.#step++) {
        expect(await session.runLessonPart('setup', this.#step))
        expect(await session.evaluate(this.#lesson.steps[this.#step].solution))
      }
    })
    shell.afterInput = () => this.#check()
    await this.#begin()
  }

  get #current(): LessonOutline['steps'][number] {
    return this.#lesson.steps[this.#step]
  }

  #say(lines: readonly Line[]): void {
    this.#shell.output.say(lines)
  }

  async #begin(): Promise<void> {
    this.#hints = 0
    this.#present()
    this.#shell.show(await this.#shell.session.runLessonPart('setup', this.#step))
  }

  #present(): void {
    const { explain, task } = this.#current
    this.#say([
      [],
      [styled('symbol', `Step ${this.#step + 1} of ${this.#lesson.steps.length}`)],
      ...prose(explain),
      [],
      ...prose(`Task: ${dedented(task)}`, 'title'),
    ])
  }

  #solutionLines(): Line[] {
    return dedented(this.#current.solution)
      .split('\n')
      .map((line) => [styled('good', `  ${line}`)])
  }

  #hint(): void {
    const hint = this.#current.hints[this.#hints++]
    this.#say(prose(hint === undefined ? 'There are no more hints. `.solution` shows a solution.' : `Hint: ${hint}`))
  }

  async #skip(): Promise<void> {
    this.#say(this.#solutionLines())
    if (await this.#shell.run(this.#current.solution)) await this.#check()
  }

  async #check(): Promise<void> {
    const shell = this.#shell
    const outcome = await shell.session.runLessonPart('check', this.#step)
    if (!outcome.ok) {
      // Anything but a failed assertion is a variable that does not exist yet, or the like.
      const reason =
        outcome.failure.name === 'AssertionError' ? outcome.failure.message.replace(/^Assertion failed:? ?/, '') : ''
      if (reason) this.#say(prose(`Not yet: ${reason}`, 'dim'))
      return
    }
    recordProgress(this.#file.id, ++this.#step, (text) => shell.output.fail(text))
    this.#say([[styled('good', '✓ Correct.')]])
    if (this.#step < this.#lesson.steps.length) return this.#begin()
    const all = bundledLessons()
    const at = all.findIndex(({ id }) => id === this.#file.id)
    const next = at >= 0 && all[at + 1] ? ` Next: \`trs learn ${all[at + 1].id}\`.` : ''
    this.#say([[], ...prose(`Lesson complete. The prompt is yours to go on with; Ctrl-D leaves.${next}`)])
    shell.afterInput = async () => {}
    for (const name of ['task', 'hint', 'solution', 'skip']) shell.commands.delete(name)
  }
}
