import { grouped } from '../core/text.js'
import { type Line, moved, styled, type View } from '../views/view.js'
import type { Outcome } from './program.js'
import { type State, transitionText } from './states.js'

/** The states, which transitions fired, and when. */
export class ProgramView implements View {
  readonly title = 'Trigger program'
  readonly keys = '↑↓ scroll'
  readonly #lines: Line[]
  #top = 0
  #height = 1

  constructor(states: readonly State[], { firings, state: current, log, stop }: Outcome) {
    const stateLines = states.flatMap(({ name, transitions }, state): Line[] => [
      [state === current ? '▶ ' : '  ', styled('title', name)],
      ...transitions.map((transition, at): Line => {
        const count = firings[state][at]
        const tally = (count > 0 ? `fired ${grouped(count)}×` : 'not fired').padEnd(14)
        return ['    ', styled(count > 0 ? 'good' : 'dim', tally), transitionText(states, transition)]
      }),
    ])
    const logLines = log.map(
      ({ state, event, instructions, clocks }): Line => [
        styled('dim', `${grouped(instructions).padStart(13)} ${grouped(clocks).padStart(13)}  `),
        `${state}: ${event}`,
      ],
    )
    const header = [styled('dim', `${'instructions'.padStart(13)} ${'clocks'.padStart(13)}  transition`)]
    this.#lines = [...stateLines, [], ...(stop ? [header, ...logLines] : [['It has not run yet: call run().']])]
  }

  render(_width: number, height: number): Line[] {
    this.#height = height
    return this.#lines.slice(this.#top, this.#top + height)
  }

  press(key: string): boolean {
    const top = moved(this.#top, key, this.#height, this.#lines.length - this.#height + 1)
    this.#top = top ?? this.#top
    return top !== undefined
  }
}
