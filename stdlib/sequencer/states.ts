import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'
import { didYouMean } from '../core/suggest.js'
import { checkOptions } from '../help/checks.js'
import type { Options } from '../help/records.js'
import type { Image } from '../image/image.js'
import type { Where } from '../image/resolve.js'
import { type TriggerEvent, toEvent } from './events.js'

/** What a script function is told when a transition calls it. */
export interface Firing {
  readonly state: string
  /** Its place in the state's list. */
  readonly transition: number
  readonly event: string
  readonly instructions: number
  readonly clocks: number
}

export type Action =
  | { readonly kind: 'trace-on' | 'trace-off' | 'halt' }
  | { readonly kind: 'mark' | 'count'; readonly name: string }
  | { readonly kind: 'call'; readonly callback: (firing: Firing) => unknown }
  /** A plugin's own action, named by one of its back end's `actions`. */
  | { readonly kind: 'custom'; readonly name: string; readonly data: unknown }

export interface Transition {
  readonly event: TriggerEvent
  readonly actions: readonly Action[]
  /** The index of the next state; undefined to stay, with the other transitions' counts running on. */
  readonly goto: number | undefined
}

export interface State {
  readonly name: string
  readonly transitions: readonly Transition[]
}

export type ActionInput = string | { mark: string } | { count: string } | ((firing: Firing) => unknown) | object

export interface TransitionInput {
  when: Where | TriggerEvent
  do?: ActionInput | readonly ActionInput[]
  goto?: string
}

/** The first state is the start. */
export type StatesInput = Readonly<Record<string, TransitionInput | readonly TransitionInput[]>>

const TRANSITION: Options = {
  when: { type: 'event', required: true, summary: 'It is an address or an on.… event.' },
  do: { type: 'any', summary: 'An action or an array of them.' },
  goto: { type: 'string', summary: 'The next state.' },
}

const BUILT_IN_ACTIONS = ['trace-on', 'trace-off', 'halt', 'mark', 'count']

function readAction(owner: string, given: unknown, defaultName: string, customActions: readonly string[]): Action {
  if (typeof given === 'function') return { kind: 'call', callback: given as (firing: Firing) => unknown }
  const entries = typeof given === 'string' ? [[given, undefined]] : Object.entries(given ?? {})
  if (entries.length !== 1) {
    throw new TrsError(
      `${owner}: ${inspectInline(given)} is not an action. Give a name, { mark: 'label' } or a function.`,
    )
  }
  const [kind, data] = entries[0] as [string, unknown]
  if (kind === 'trace-on' || kind === 'trace-off' || kind === 'halt') return { kind }
  if (kind === 'mark' || kind === 'count') return { kind, name: data === undefined ? defaultName : String(data) }
  if (customActions.includes(kind)) return { kind: 'custom', name: kind, data }
  throw new TrsError(
    `${owner}: there is no action '${kind}'.${didYouMean(kind, [...BUILT_IN_ACTIONS, ...customActions])}`,
  )
}

/** Checks a program as a script wrote it, and brings it to one form. */
export function readStates(image: Image, given: StatesInput, customActions: readonly string[]): State[] {
  const names = Object.keys(given)
  if (names.length === 0 || Array.isArray(given)) {
    throw new TrsError("A program is an object of states, as in { idle: [{ when: 'main', do: 'halt' }] }.")
  }
  return names.map((name) => {
    const owner = `State '${name}'`
    const transitions = [given[name]].flat().map((transition): Transition => {
      checkOptions(owner, TRANSITION, transition)
      const { when, goto } = transition
      if (goto !== undefined && !names.includes(goto)) {
        throw new TrsError(`${owner} goes to '${goto}', which is not a state.${didYouMean(goto, names)}`)
      }
      return {
        event: toEvent(image, when),
        actions: [transition.do ?? []].flat().map((action) => readAction(owner, action, name, customActions)),
        goto: goto === undefined ? undefined : names.indexOf(goto),
      }
    })
    return { name, transitions }
  })
}

export function actionText(action: Action): string {
  if (action.kind === 'call') return `call ${action.callback.name || 'a function'}`
  if (action.kind === 'custom') return action.name
  return 'name' in action ? `${action.kind} '${action.name}'` : action.kind
}

/** `execute main → trace-on, goto tracing` */
export function transitionText(states: readonly State[], { event, actions, goto }: Transition): string {
  const effects = [...actions.map(actionText), ...(goto === undefined ? [] : [`goto ${states[goto].name}`])]
  return `${event.text} → ${effects.join(', ') || 'nothing'}`
}
