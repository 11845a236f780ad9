import { hex } from '../../stdlib/index.js'
import { EXCEPTIONS, SPR, type System, Trap } from '../powerpc/index.js'
import type { Core } from './core.js'
import { DEBUG_REGISTER_NAMES, DEBUG_REGISTERS } from './debug/fields.js'
import { areaOf, FLASH } from './memory-map.js'

/** The chip's special registers that only hold a value here (Table 3-2). */
export const PLAIN_SPRS: Readonly<Record<string, number>> = {
  MI_GRA: 528,
  L2U_GRA: 536,
  BBCMCR: 560,
  L2U_MCR: 568,
  DPDR: 630,
  IMMR: 638,
  ...Object.fromEntries(
    Object.entries({ MI_RBA: 784, L2U_RBA: 792, MI_RA: 816, L2U_RA: 824 }).flatMap(([name, first]) =>
      [0, 1, 2, 3].map((n) => [name + n, first + n]),
    ),
  ),
}

const DEBUG_SPRS = new Map(DEBUG_REGISTER_NAMES.map((name) => [DEBUG_REGISTERS[name].spr, name]))

/** Where the firmware's loads, stores and special registers go. */
export class Bus implements System {
  readonly #core: Core

  constructor(core: Core) {
    this.#core = core
  }

  load(address: number, size: number): number {
    const { memory, watch, observer } = this.#core
    const value = memory.load(address, size)
    if (value === undefined) throw this.#busError('load from', address)
    watch.access(address, size, false, value)
    observer?.access?.(address, size, false, value)
    return value
  }

  store(address: number, size: number, value: number): void {
    const { memory, watch, code, observer } = this.#core
    if (!memory.store(address, size, value)) throw this.#busError('store to', address)
    code.written(address, size)
    watch.access(address, size, true, value)
    observer?.access?.(address, size, true, value)
  }

  readSpr(spr: number): number | undefined {
    const { timers, clocks, debugRegisters } = this.#core
    if (spr === SPR.DEC) return timers.decrementer(clocks)
    if (spr === SPR.TBL || spr === SPR.TBU) return timers.timeBase(clocks, spr === SPR.TBU)
    const name = DEBUG_SPRS.get(spr)
    return name && debugRegisters.values[name] | 0
  }

  writeSpr(spr: number, value: number): boolean {
    const { timers, clocks } = this.#core
    if (spr === SPR.DEC) timers.setDecrementer(clocks, value)
    else if (spr === SPR.TBL_WRITE || spr === SPR.TBU_WRITE) timers.setTimeBase(clocks, spr === SPR.TBU_WRITE, value)
    // With debug mode enabled, only the debugger can write the development support registers (Table 21-16).
    else return DEBUG_SPRS.has(spr)
    return true
  }

  #busError(action: string, address: number): Trap {
    this.#core.cpu.sprs.set(SPR.DAR, address | 0)
    const place = areaOf([FLASH], address, 1) ? 'which is flash' : 'where there is no memory'
    return new Trap(EXCEPTIONS.machineCheck, `a ${action} ${hex(address)}, ${place}`)
  }
}
