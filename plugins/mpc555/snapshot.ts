import type { CpuState } from '../powerpc/index.js'
import type { Master } from './bus/external-bus.js'
import type { Core } from './core.js'
import type { DebugModeState } from './debug/debug-mode.js'
import type { DebugRegisters } from './debug/registers.js'
import type { MemoryState } from './memory.js'

const ISCT_SER = 7

export interface Snapshot {
  readonly cpu: CpuState
  readonly memory: MemoryState
  readonly modules: readonly object[]
  readonly system: Readonly<Record<string, number>>
  readonly debugMode: DebugModeState
  readonly debugRegisters: DebugRegisters['values']
  readonly burstNext: number
  readonly master: Master | undefined
  readonly instructions: number
  readonly clocks: number
}

export function takeSnapshot(core: Core): Snapshot {
  return {
    cpu: core.cpu.save(),
    memory: core.memory.save(),
    modules: core.modules.save(),
    system: { ...core.system.values },
    debugMode: { ...core.debugMode.state },
    debugRegisters: { ...core.debugRegisters.values },
    burstNext: core.external.burstNext,
    master: core.external.master,
    instructions: core.instructions,
    clocks: core.clocks,
  }
}

export function restoreSnapshot(core: Core, snapshot: Snapshot): void {
  const { debugRegisters } = core
  const { ICTRL, ECR } = snapshot.debugRegisters
  core.instructions = snapshot.instructions
  core.clocks = snapshot.clocks
  core.cpu.load(snapshot.cpu)
  core.memory.restore(snapshot.memory)
  core.system.load(snapshot.system)
  core.code.revalidate()
  core.external.burstNext = snapshot.burstNext
  core.external.master = snapshot.master
  core.debugMode.state = { ...snapshot.debugMode }
  core.modules.restore(snapshot.modules)
  // The breakpoints are the debugger's, unless they are a monitor's. Serialization sets the timing either way.
  const timing = ((debugRegisters.values.ICTRL & ~ISCT_SER) | (ICTRL & ISCT_SER)) >>> 0
  debugRegisters.load(core.debugMode.enabled ? { ICTRL: timing, ECR } : snapshot.debugRegisters)
}
