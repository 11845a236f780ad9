import { getField, hex } from '../../../stdlib/index.js'
import { DIRECT, EXCEPTIONS, SPR, type System, Trap } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { areaOf, FLASH, MODULES, SRAM, UNMODELLED_PARTS } from '../memory-map.js'
import { SIUMCR } from '../modules/modules.js'
import { L2U_MCR } from '../system-registers.js'
import type { Region } from './regions.js'

/** A device that asks for more retries than this will never answer. */
const MOST_RETRIES = 64
const [SHOW_WRITES, SHOW_ALL] = [1, 3]

/** Where the firmware's loads, stores and special registers go. */
export class Bus implements System {
  readonly #core: Core

  constructor(core: Core) {
    this.#core = core
  }

  /** Whether any internal access may appear on the external bus. */
  get showsData(): boolean {
    const { modules, system } = this.#core
    return getField(modules.settings.state.SIUMCR, SIUMCR.DSHW) + getField(system.values.L2U_MCR, L2U_MCR.LSHOW) > 0
  }

  load(address: number, size: number): number {
    const value = this.#core.memory.load(address, size) ?? this.#beyondMemory(address, size, undefined)
    this.#accessed(address, size, false, value)
    return value
  }

  store(address: number, size: number, value: number): void {
    const { memory, code } = this.#core
    if (!memory.store(address, size, value)) this.#beyondMemory(address, size, value)
    code.written(address, size)
    this.#accessed(address, size, true, value)
  }

  readSpr(spr: number): number | undefined {
    const { modules, system, debugMode } = this.#core
    if (spr === SPR.DEC) return modules.timers.decrementer
    if (spr === SPR.TBL || spr === SPR.TBU) return modules.timers.timeBase(spr === SPR.TBU)
    const name = system.nameOf(spr)
    return name ? system.values[name] : debugMode.readSpr(spr)
  }

  writeSpr(spr: number, value: number): boolean {
    const { modules, system, debugMode } = this.#core
    const name = system.nameOf(spr)
    if (name) system.write(name, value)
    else if (spr === SPR.TBL_WRITE || spr === SPR.TBU_WRITE) modules.timers.setTimeBase(spr === SPR.TBU_WRITE, value)
    else if (spr === SPR.DEC) {
      modules.timers.decrementer = value
      modules.update()
    } else return debugMode.writeSpr(spr, value)
    return true
  }

  #accessed(address: number, size: number, write: boolean, value: number): void {
    const { watch, observer, debugMode, external } = this.#core
    if (debugMode.active) return
    if (this.showsData && this.#isShown(address, write)) external.showData(address, size, write, value)
    watch.access(address, size, write, value)
    observer?.access?.(address, size, write, value)
  }

  #isShown(address: number, write: boolean): boolean {
    const { memory, modules, system } = this.#core
    if (this.#isExternal(address)) return false
    if (getField(modules.settings.state.SIUMCR, SIUMCR.DSHW)) return true
    const shown = getField(system.values.L2U_MCR, L2U_MCR.LSHOW)
    return (
      areaOf([SRAM], address - memory.base, 1) !== undefined && (shown === SHOW_ALL || (write && shown === SHOW_WRITES))
    )
  }

  #isExternal(address: number): boolean {
    const { base, flashEnabled } = this.#core.memory
    return address < base + (flashEnabled ? 0 : FLASH.end) || address >= base + DIRECT.SIZE
  }

  /** A load if there is no `value`. */
  #beyondMemory(address: number, size: number, value: number | undefined): number {
    const { memory, modules, warnOnce } = this.#core
    const region = memory.regions.at(address, size)
    if (region || this.#isExternal(address)) return this.#toRegion(region, address, size, value)
    const local = address - memory.base
    const module = areaOf(MODULES, local, size)
    if (!module)
      throw this.#busError(address, value, areaOf([FLASH], local, 1) ? 'which is flash' : 'where there is no memory')
    if (modules.map.covers(local, size)) {
      if (value === undefined) return modules.map.read(local, size, true)
      modules.map.write(local, size, value)
      return value
    }
    const { name } = areaOf(UNMODELLED_PARTS, local, 1) ?? module
    warnOnce(
      `The firmware uses the ${name} (${hex(address)}), which is not modelled: its registers only hold what is written.`,
      name,
    )
    if (value !== undefined) memory.put(local, size, value)
    return memory.get(local, size)
  }

  #toRegion(region: Region | undefined, address: number, size: number, value: number | undefined): number {
    const { external, debugMode } = this.#core
    // The external bus takes only aligned transfers (§9.5.5).
    if (region && address & (size - 1)) {
      let all = 0
      for (let at = 0; at < size; at++) {
        const byte = value === undefined ? value : value >>> (8 * (size - 1 - at))
        all = (all << 8) | this.#toRegion(region, address + at, 1, byte)
      }
      return all
    }
    for (let retries = 0; retries <= MOST_RETRIES; retries++) {
      const answer =
        (value === undefined ? region?.read(address, size) : region?.write(address, size, value)) ?? 'error'
      if (this.#isExternal(address) && !debugMode.active)
        external.transfer(address, size, value !== undefined, answer, region)
      if (typeof answer === 'number') return answer
      if (answer === 'error')
        throw this.#busError(address, value, region ? `which the ${region.name} refused` : 'where there is no memory')
    }
    throw this.#busError(address, value, `for which the ${region?.name} asked for over ${MOST_RETRIES} retries`)
  }

  #busError(address: number, value: number | undefined, place: string): Trap {
    this.#core.cpu.sprs.set(SPR.DAR, address | 0)
    return new Trap(
      EXCEPTIONS.machineCheck,
      `a ${value === undefined ? 'load from' : 'store to'} ${hex(address)}, ${place}`,
    )
  }
}
