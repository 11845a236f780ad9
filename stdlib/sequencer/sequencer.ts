import type { Capture } from '../capture/capture.js'
import type { Context } from '../context.js'
import { TrsError } from '../core/errors.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { documentCommands } from '../help/checks.js'
import type { Where } from '../image/resolve.js'
import { SEQUENCER_COMMANDS } from './commands.js'
import { TriggerEvent, toEvent } from './events.js'
import { Program, type RunLimits } from './program.js'
import { readStates, type StatesInput, type TransitionInput } from './states.js'

type EventInput = Where | TriggerEvent

export interface WindowOptions extends RunLimits {
  from?: EventInput
  to: EventInput
  repeat?: number
}

export interface BacktraceOptions extends RunLimits {
  until?: EventInput
  depth?: number
  after?: number
}

const DEFAULT_DEPTH = 65_536
const MOST_REPEATS = 10_000
const STOP_TRACE = ['trace-off', 'halt']

export class Sequencer extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  program(states: StatesInput): Program {
    const { image, machine } = this.#context.board
    return new Program(this.#context, readStates(image, states, machine.triggers?.actions ?? []))
  }

  window({ from, to, repeat = 1, ...limits }: WindowOptions): Capture {
    const { board, host } = this.#context
    if (repeat < 1 || repeat > MOST_REPEATS) throw new TrsError(`'repeat' must be from 1 to ${MOST_REPEATS}.`)
    if (repeat > 1 && from === undefined) throw new TrsError("A repeated window needs 'from'.")
    const began = board.machine.instructions
    const [start, end] = [from === undefined ? undefined : toEvent(board.image, from), toEvent(board.image, to)]
    const states: Record<string, TransitionInput> = {}
    for (let pass = 1; pass <= repeat; pass++) {
      const suffix = pass === 1 ? '' : ` ${pass}`
      if (start) states[`waiting${suffix}`] = { when: start, do: 'trace-on', goto: `tracing${suffix}` }
      const next = pass < repeat ? { do: 'trace-off', goto: `waiting ${pass + 1}` } : { do: STOP_TRACE }
      states[`tracing${suffix}`] = { when: end, ...next }
    }
    const program = this.program(states)
    const { capture, outcome } = Program.runQuietly(program, { ...limits, trace: !start })
    if (outcome.completed) return capture
    if (start && outcome.state === 0) {
      const advice = began > 0 ? 'If it ran earlier, call target.reset() first.' : 'Check that the firmware gets there.'
      throw new TrsError(`The window's start (${start.text}) was never reached. ${advice} ${outcome.stop?.message}`)
    }
    const missed = program.state.startsWith('waiting') ? `next start (${start?.text})` : `end (${end.text})`
    host.warn(`The window's ${missed} was never reached; the capture holds what came before. ${outcome.stop?.message}`)
    return capture
  }

  backtrace({ until, depth = DEFAULT_DEPTH, after = 0, ...limits }: BacktraceOptions = {}): Capture {
    const { board, host } = this.#context
    const trigger = until === undefined ? undefined : toEvent(board.image, until)
    const timeout = new TriggerEvent({ kind: 'timeout', clocks: after }, `after ${after} clocks`)
    const states: StatesInput =
      trigger && after > 0
        ? {
            before: { when: trigger, do: { mark: 'trigger' }, goto: 'after' },
            after: { when: timeout, do: STOP_TRACE },
          }
        : { before: trigger ? { when: trigger, do: STOP_TRACE } : [] }
    const { capture, outcome } = Program.runQuietly(this.program(states), {
      ...limits,
      depth: depth + after,
      trace: true,
    })
    if (trigger && outcome.state === 0 && !outcome.completed) {
      host.warn(
        `The trigger (${trigger.text}) never came; the capture ends where the target stopped. ${outcome.stop?.message}`,
      )
    }
    return capture
  }

  get [SCRIPT_NAME](): string {
    return 'sequencer'
  }

  [DISPLAY](): string {
    return "sequencer: window({ from, to }), backtrace({ until, depth }), program(states). See help('sequencer')."
  }
}

documentCommands(Sequencer.prototype, SEQUENCER_COMMANDS)
