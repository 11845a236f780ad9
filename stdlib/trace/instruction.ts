import { type Address, hex } from '../core/address.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import type { Evidence } from '../decode/protocol.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import type { Block } from '../flow/block.js'
import type { CodeMap } from '../flow/code-map.js'

export interface InstructionContext {
  readonly code: CodeMap
  explain(runOffset: number, indexInRun: number): Evidence
}

/** One instruction of a trace, made on demand. As a number it is its address. */
export class TraceInstruction extends ScriptObject {
  readonly address: Address
  readonly #context: InstructionContext
  readonly #mode: number
  readonly #runOffset: number
  readonly #indexInRun: number

  constructor(
    context: InstructionContext,
    readonly index: number,
    block: Block,
    indexInRun: number,
    runOffset: number,
  ) {
    super()
    this.address = block.addressOf(indexInRun)
    this.#context = context
    this.#mode = block.mode
    this.#runOffset = runOffset
    this.#indexInRun = indexInRun
  }

  get pc(): Address {
    return this.address
  }

  /** `main+0x10`, or an empty string. */
  get symbol(): string {
    return this.#context.code.image.symbolize(this.address)
  }

  get function(): string | undefined {
    return this.#context.code.image.routineAt(this.address)?.name
  }

  /** The source file, as the debug information names it. */
  get file(): string | undefined {
    return DebugInfo.of(this.#context.code.image).lineAt(this.address)?.file
  }

  get line(): number | undefined {
    return DebugInfo.of(this.#context.code.image).lineAt(this.address)?.line
  }

  get text(): string {
    return this.#context.code.disassemble(this.address, this.#mode)
  }

  /** The clock or byte of the capture that proved it, and what the capture says there. */
  get evidence(): Evidence {
    return this.#context.explain(this.#runOffset, this.#indexInRun)
  }

  override valueOf(): Address {
    return this.address
  }

  override toString(radix?: number): string {
    return radix === undefined ? super.toString() : this.address.toString(radix)
  }

  toJSON(): object {
    const address = typeof this.address === 'bigint' ? hex(this.address) : this.address
    return { index: this.index, address, symbol: this.symbol, text: this.text }
  }

  get [SCRIPT_NAME](): string {
    return 'An instruction'
  }

  [DISPLAY](): string {
    return `#${this.index}  ${this.#context.code.image.describe(this.address)}  ${this.text}`
  }
}
