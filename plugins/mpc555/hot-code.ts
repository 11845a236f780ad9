import {
  BLOCKED,
  type Cpu,
  DIRECT,
  PROGRESS,
  type Region,
  SLOT,
  type TranslationHost,
  translate,
} from '../powerpc/index.js'
import type { CodeCache } from './code-cache.js'
import type { Comparators } from './debug/comparators.js'
import type { Memory } from './memory.js'
import { ERASED, FLASH, MEMORIES } from './memory-map.js'
import { reportClock } from './trace/fetch-model.js'
import { VF } from './trace/pins.js'
import type { TracePins } from './trace/trace-pins.js'

const MOST_ENTRIES = 0xffff
const PAGE_SIZE = 1 << DIRECT.PAGE_SHIFT

/** The translated regions of the firmware, either all with the pins driven or all without. */
export class HotCode {
  /** What the last `run` did. */
  readonly progress = new Int32Array(2)
  readonly #cpu: Cpu
  readonly #code: CodeCache
  readonly #memory: Memory
  readonly #host: TranslationHost
  /** For each word of memory, an index into the two arrays after it, or 0. */
  readonly #entries = new Uint16Array(DIRECT.SIZE / 4)
  #runs: Region['run'][] = []
  #labels: number[] = []
  #regions: Region[] = []
  #seen = { generation: -1, version: -1, comparators: undefined as Comparators | undefined, until: -1 }

  constructor(cpu: Cpu, memory: Memory, code: CodeCache, port: TracePins | undefined) {
    this.#cpu = cpu
    this.#code = code
    this.#memory = memory
    const pattern = (address: number, taken: boolean): readonly number[] =>
      code.slotAt(address)[taken ? 'taken' : 'straight']
    const effects = (address: number, taken: boolean, clock: string): string => {
      const pins = pattern(address, taken)
      const report = reportClock(pins)
      const writes = pins.map((value, at) => (value === 0 ? '' : `pins[(used+${clock}+${at})|0]=${value};`)).join('')
      return pins[report] === VF.INDIRECT
        ? `${writes}if(port.showsIndirect)port.show(port.recorder.clock+${clock}+${report},to);`
        : writes
    }
    this.#host = {
      memory: memory.view,
      pages: new Uint8Array(DIRECT.SIZE / PAGE_SIZE + 1),
      progress: this.progress,
      scope: port ? { port, pins: port.recorder.pins } : {},
      prologue: port ? 'const used=port.recorder.used|0;' : '',
      wordAt: (address) =>
        memory.isInternal(address) && code.peek(address) !== ERASED ? code.peek(address) : undefined,
      clocksOf: (address, taken) => pattern(address, taken).length,
      effects: port ? effects : () => '',
    }
  }

  /** Brings it up to date with the code, the comparators and the address at which the run must stop. */
  prepare(comparators: Comparators, until: number): void {
    const { generation, version } = this.#code
    const seen = this.#seen
    if (version === seen.version && comparators === seen.comparators && until === seen.until) return
    this.#seen = { generation, version, comparators, until }
    if (generation !== seen.generation) this.#forget()
    if (comparators !== seen.comparators || until !== seen.until)
      for (const region of this.#regions) this.#fence(region)
    if (comparators !== seen.comparators || version !== seen.version) this.#openPages(comparators)
  }

  has(address: number): boolean {
    return address < DIRECT.SIZE && this.#entries[address >>> 2] !== 0
  }

  add(address: number): void {
    const region = address < DIRECT.SIZE ? translate(this.#cpu, this.#host, address) : undefined
    if (!region) return
    if (this.#runs.length + region.blocks.length > MOST_ENTRIES) this.#forget()
    this.#regions.push(region)
    this.#fence(region)
    for (const [label, block] of region.blocks.entries()) {
      if (this.has(block.address)) continue
      this.#entries[block.address >>> 2] = this.#runs.push(region.run)
      this.#labels.push(label)
    }
  }

  /** Runs from the PC for at most `limit` clocks, for as long as there is translated code. */
  run(limit: number): void {
    const { progress } = this
    const { r } = this.#cpu
    const [entries, runs, labels] = [this.#entries, this.#runs, this.#labels]
    let pc = r[SLOT.PC]
    progress.fill(0)
    for (let before = -1; progress[PROGRESS.INSTRUCTIONS] !== before && (pc & -DIRECT.SIZE) === 0; ) {
      const entry = entries[pc >> 2]
      if (entry === 0) break
      before = progress[PROGRESS.INSTRUCTIONS]
      pc = runs[entry - 1](labels[entry - 1], limit)
    }
    r[SLOT.PC] = pc
  }

  #forget(): void {
    for (const { blocks } of this.#regions) for (const { address } of blocks) this.#entries[address >>> 2] = 0
    this.#runs = []
    this.#labels = []
    this.#regions = []
  }

  /** Leaves to the interpreter each block that has a watched instruction. */
  #fence({ blocks, needs }: Region): void {
    const { comparators, until } = this.#seen
    for (const [label, { address, count, clocks }] of blocks.entries()) {
      let watched = until >= address && until < address + 4 * count
      for (let at = 0; comparators?.watchesInstructions && !watched && at < count; at++)
        watched = comparators.matchInstruction(address + 4 * at) !== 0
      needs[label] = watched ? BLOCKED : clocks
    }
  }

  /** Leaves to the interpreter each access that a comparator may match, and each store near code. */
  #openPages(comparators: Comparators): void {
    for (const area of MEMORIES) {
      for (let start = area.start; start < area.end; start += PAGE_SIZE) {
        const watched = comparators.watchesAccesses && comparators.watchesRange(start, start + PAGE_SIZE - 1)
        const writable = area !== FLASH && !this.#code.reliesOnPage(start)
        this.#host.pages[start >> DIRECT.PAGE_SHIFT] =
          watched || !this.#memory.isInternal(start) ? 0 : DIRECT.READ | (writable ? DIRECT.WRITE : 0)
      }
    }
  }
}
