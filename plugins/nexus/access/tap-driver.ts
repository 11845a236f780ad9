import { DISPLAY, documentCommands, grouped, SCRIPT_NAME, ScriptObject, TrsError } from '../../../stdlib/index.js'
import { TAP_COMMANDS } from './commands.js'
import { COMMAND_BITS, INSTRUCTION, IR_BITS, type Tap, type TapState } from './tap.js'

function checkFits(what: string, value: number, bits: number): void {
  if (value >= 2 ** bits) throw new TrsError(`${what} has ${bits} bit${bits === 1 ? '' : 's'}, too few for ${value}.`)
}

/** `target.nexus.tap`: a JTAG adapter. */
export class TapDriver extends ScriptObject {
  readonly #tap: Tap

  constructor(tap: Tap) {
    super()
    this.#tap = tap
  }

  /** Two passes through DR, back to back (Table 6-15). */
  static access(driver: TapDriver, index: number, value: number | undefined): number {
    const tap = driver.#tap
    driver.#toIdle()
    if (tap.instruction !== INSTRUCTION.NEXUS_ACCESS || tap.command !== undefined) driver.ir(INSTRUCTION.NEXUS_ACCESS)
    driver.#scan([1, 0, 0], (index << 1) | Number(value !== undefined), COMMAND_BITS)
    const found = driver.#scan([1, 0, 0], value ?? 0, 32)
    driver.#toIdle()
    return found
  }

  get state(): TapState {
    return this.#tap.state
  }

  get tcks(): number {
    return this.#tap.tcks
  }

  clock(tms: number, tdi = 0): number {
    checkFits('TMS', tms, 1)
    checkFits('TDI', tdi, 1)
    return this.#tap.clock(tms, tdi)
  }

  reset(): void {
    for (const tms of [1, 1, 1, 1, 1, 0]) this.#tap.clock(tms, 0)
  }

  ir(instruction: number): number {
    checkFits('The IR', instruction, IR_BITS)
    return this.#scanFromIdle([1, 1, 0, 0], instruction, IR_BITS)
  }

  dr(value: number, bits = 32): number {
    if (bits < 1 || bits > 32) throw new TrsError(`A scan is of 1 to 32 bits, not ${bits}.`)
    checkFits('This scan', value, bits)
    return this.#scanFromIdle([1, 0, 0], value, bits)
  }

  #scanFromIdle(path: readonly number[], value: number, bits: number): number {
    this.#toIdle()
    const found = this.#scan(path, value, bits)
    this.#toIdle()
    return found
  }

  /** Ends in an update state. */
  #scan(path: readonly number[], value: number, bits: number): number {
    const tap = this.#tap
    let found = 0
    for (const tms of path) tap.clock(tms, 0)
    for (let bit = 0; bit < bits; bit++) found |= tap.clock(Number(bit === bits - 1), (value >>> bit) & 1) << bit
    tap.clock(1, 0)
    return found >>> 0
  }

  /** By a way that does not lead through Test-Logic-Reset. */
  #toIdle(): void {
    const tap = this.#tap
    while (tap.state !== 'run-test-idle') tap.clock(Number(!/^(update|select|test)/.test(tap.state)), 0)
  }

  get [SCRIPT_NAME](): string {
    return 'target.nexus.tap'
  }

  [DISPLAY](): string {
    const { state, instruction, command, tcks } = this.#tap
    const name = Object.entries(INSTRUCTION).find(([, code]) => code === instruction)?.[0] ?? 'BYPASS'
    const phase =
      instruction !== INSTRUCTION.NEXUS_ACCESS ? '' : `, waiting for ${command === undefined ? 'a command' : 'data'}`
    return `TAP in ${state}, IR = ${name.replace('_', '-')}${phase}; ${grouped(tcks)} TCKs so far`
  }
}

documentCommands(TapDriver.prototype, TAP_COMMANDS)
