import type {
  CompiledTrigger,
  Halt,
  Machine,
  PlanStep,
  State,
  Transition,
  TriggerBackend,
  TriggerEvent,
  TriggerRun,
} from '../../../stdlib/index.js'
import { PAIRS_PER_NODE } from '../cla/codes.js'
import { CLA, CONTROL, packFields } from '../cla/registers.js'
import type { Compiled } from '../compile/compile.js'
import type { DfdDebugger } from '../debugger/debugger.js'
import { CLA_ACTIONS, designStates, halts } from './design-states.js'

function hasSignals({ condition }: TriggerEvent): boolean {
  return condition.kind === 'custom' || ('events' in condition && condition.events.some(hasSignals))
}

/** A mark needs the trace so far, and a function may look at the target. The pause takes no clock. */
const needsPause = ({ actions }: Transition): boolean => actions.some(({ kind }) => kind === 'mark' || kind === 'call')

function stopsOf(transition: Transition): string[] {
  const { text } = transition.event
  return halts(transition) ? [`${text}: by a clock halt`] : needsPause(transition) ? [`${text}: for the script`] : []
}

function planOf(states: readonly State[], compiled: Compiled, notes: readonly (readonly string[])[]): PlanStep[] {
  const { settings, muxWrites, resources } = compiled
  const writes = [...settings].map(([register, setting]) => ({
    ...setting,
    register: register.name,
    node: Math.floor(CLA.pairs.indexOf(register) / PAIRS_PER_NODE),
  }))
  const setUp = [
    ...muxWrites.map(({ value, meaning }) => ({ register: CLA.muxSelect.name, value, meaning })),
    ...writes.filter(({ node }) => node < 0),
  ]
  return [
    { name: 'Set-up of the CLA', resources: ['debug mux'], writes: setUp, stops: [] },
    ...states.map(({ name, transitions }, state) => ({
      name,
      resources: [`node ${state}`, ...resources[state], ...notes[state]],
      writes: writes.filter(({ node }) => node === state),
      stops: transitions.flatMap(stopsOf),
    })),
  ]
}

/** Runs the sequencer's programs in CLA 0. */
export class ClaBackend implements TriggerBackend {
  readonly actions = CLA_ACTIONS
  readonly #machine: Machine
  readonly #dfd: DfdDebugger
  readonly #hartTriggers: TriggerBackend | undefined

  constructor(machine: Machine, dfd: DfdDebugger, hartTriggers?: TriggerBackend) {
    this.#hartTriggers = hartTriggers
    this.#machine = machine
    this.#dfd = dfd
  }

  /** A program that needs nothing of the CLA is left to the hart's own triggers, which have no latency. */
  compile(states: readonly State[]): CompiledTrigger | undefined {
    const { instances, options } = this.#dfd.block
    const needsCla = states
      .flatMap(({ transitions }) => transitions)
      .some(({ event, actions }) => hasSignals(event) || actions.some(({ kind }) => kind === 'custom'))
    if (this.#hartTriggers && !needsCla) return this.#hartTriggers.compile(states)
    const design = designStates(states, instances[0].bus, options.hasHart)
    const compiled = this.#dfd.compile(instances[0], design)
    return { plan: planOf(states, compiled, design.notes), run: (run) => this.#run(states, compiled, run) }
  }

  #run(states: readonly State[], compiled: Compiled, { request, fired }: TriggerRun): Halt & { completed: boolean } {
    const machine = this.#machine
    const { block } = this.#dfd
    const [instance] = block.instances
    const lastInstruction = machine.instructions + request.instructions
    const lastClock = machine.clocks + request.clocks
    let completed = false
    let paused: (() => void) | undefined
    this.#dfd.load(instance, compiled)
    const { cla } = instance
    block.listener = {
      pairs: states.reduce(
        (pairs, { transitions }, node) => pairs | (((1 << transitions.length) - 1) << (node * PAIRS_PER_NODE)),
        0,
      ),
      fired(pairs) {
        const pair = 31 - Math.clz32(pairs & -pairs)
        const [state, index] = [Math.floor(pair / PAIRS_PER_NODE), pair % PAIRS_PER_NODE]
        const transition = states[state].transitions[index]
        completed = halts(transition)
        if (completed) block.listener = undefined
        if (needsPause(transition)) paused = () => fired(state, index)
        else fired(state, index)
        return paused !== undefined
      },
    }
    try {
      for (;;) {
        const halt = machine.run({
          ...request,
          instructions: lastInstruction - machine.instructions,
          clocks: lastClock - machine.clocks,
        })
        if (!paused) return { ...halt, completed }
        paused()
        paused = undefined
        if (request.tick()) return { reason: 'interrupted', completed }
      }
    } finally {
      block.listener = undefined
      instance.write(CLA.control, packFields(CONTROL, { EnableCla: 0 }, cla.read(CLA.control)))
      cla.releaseHalt()
    }
  }
}
