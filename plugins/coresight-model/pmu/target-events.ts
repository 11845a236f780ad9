import {
  type Address,
  type ArmedEvent,
  type Halt,
  type InstructionInfo,
  LONGEST_INSTRUCTION,
  type Machine,
  offsetAddress,
  type RunRequest,
  TrsError,
} from '../../../stdlib/index.js'
import { EVENTS } from './counters.js'

export interface EventSink {
  /** One instruction's clocks. Its events fall in the last. Returns true to halt. */
  instruction(amounts: ReadonlyMap<number, number>, address: Address, clocks: number): boolean
}

function classify(machine: Machine): InstructionInfo | undefined {
  // Near the end of memory there is less to read.
  for (const length of [LONGEST_INSTRUCTION, 4, 2]) {
    try {
      return machine.instructionSet.classify(machine.readMemory(machine.pc, length), machine.pc, machine.mode ?? 0)
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
    }
  }
  return undefined
}

function noteFlow(amounts: Map<number, number>, info: InstructionInfo, from: Address, to: Address): void {
  const isNext = to === offsetAddress(from, info.size)
  const isTaken = info.kind !== 'plain' && (!isNext || !info.conditional)
  if (info.kind !== 'plain') amounts.set(EVENTS.branches, 1)
  if (isTaken) amounts.set(EVENTS['taken-branches'], 1)
  if (isTaken && (info.link === 'call' || info.link === 'swap')) amounts.set(EVENTS.calls, 1)
  if (isTaken && (info.link === 'return' || info.link === 'swap')) amounts.set(EVENTS.returns, 1)
  if (!isNext && info.kind !== 'indirect' && to !== info.target) amounts.set(EVENTS.exceptions, 1)
}

/**
 * Runs any machine an instruction at a time, and tells what each did. `watched` gives the event number of each
 * breakpoint that is only there to be counted; any other halts the run.
 */
export function runCounting(
  machine: Machine,
  request: RunRequest,
  watched: ReadonlyMap<ArmedEvent, number>,
  sink: EventSink,
): Halt {
  const [lastInstruction, lastClock] = [machine.instructions + request.instructions, machine.clocks + request.clocks]
  const amounts = new Map<number, number>()
  let stepOver = false
  for (let steps = 1; ; steps++) {
    if (machine.instructions >= lastInstruction) return { reason: 'instructions' }
    if (machine.clocks >= lastClock) return { reason: 'clocks' }
    if (steps % 1024 === 0 && request.tick()) return { reason: 'interrupted' }
    const { pc, instructions, clocks } = machine
    const info = classify(machine)
    const halt = machine.run({ ...request, instructions: 1, clocks: Infinity, until: undefined, stepOver })
    const fired = halt.fired ?? []
    const hasRun = machine.instructions > instructions
    // A breakpoint halts before its instruction, so it counts with the one that the target now stands at.
    const countFired = (): void => {
      for (const event of fired.flatMap((armed) => watched.get(armed) ?? []))
        amounts.set(event, (amounts.get(event) ?? 0) + 1)
    }
    stepOver = halt.reason === 'breakpoint'
    if (!stepOver) countFired()
    let mustHalt = false
    if (hasRun || machine.pc !== pc) {
      if (hasRun) amounts.set(EVENTS.instructions, 1)
      if (hasRun && info && halt.reason !== 'exit') noteFlow(amounts, info, pc, machine.pc)
      else if (!hasRun) amounts.set(EVENTS.exceptions, 1)
      mustHalt = sink.instruction(amounts, pc, machine.clocks - clocks)
      amounts.clear()
    }
    if (stepOver) countFired()
    if (mustHalt) return { reason: 'exception', detail: 'The PMU raised its overflow interrupt.' }
    const isOwn = fired.length > 0 && fired.every((armed) => watched.has(armed))
    if (!isOwn && halt.reason !== 'instructions') return halt
    if (hasRun && machine.pc === request.until) return { reason: 'until' }
    const isSpinning = hasRun && machine.pc === pc && info?.kind === 'direct' && !info.conditional
    if (isSpinning && request.haltWhenStuck)
      return { reason: 'stuck', detail: 'The firmware spins on one instruction.' }
  }
}
