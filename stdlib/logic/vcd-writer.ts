import type { Output } from '../core/output.js'
import type { Level } from './signals.js'

export interface VcdLayout {
  /** Such as `1 ns`. */
  readonly timescale: string
  readonly scope: string
  readonly wires: readonly { readonly name: string; readonly width: number }[]
  readonly comment?: string
}

/** White space ends a name, and `$` begins a keyword. */
const identifier = (name: string): string => name.replace(/[^\w.[\]/-]/g, '_')

function codeOf(index: number): string {
  const letter = String.fromCharCode(37 + (index % 90))
  return index < 90 ? letter : letter + codeOf(Math.floor(index / 90))
}

/** Writes a Value Change Dump. It leaves out what does not change. */
export class VcdWriter {
  readonly #out: Output
  readonly #wires: { readonly code: string; readonly width: number; level: Level | undefined }[]
  #time = 0
  #writtenTime: number | undefined

  constructor(out: Output, { timescale, scope, wires, comment }: VcdLayout) {
    this.#out = out
    this.#wires = wires.map(({ width }, index) => ({ code: codeOf(index), width, level: undefined }))
    out.line('$version trs $end')
    if (comment) out.line(`$comment ${comment.replace(/[$\s]/g, ' ')} $end`)
    out.line(`$timescale ${timescale} $end\n$scope module ${identifier(scope)} $end`)
    for (const [index, { name, width }] of wires.entries())
      out.line(`$var wire ${width} ${codeOf(index)} ${identifier(name)} $end`)
    out.line('$upscope $end\n$enddefinitions $end')
  }

  /** Times must not fall. */
  at(time: number): void {
    this.#time = time
  }

  /** NaN is unknown. */
  set(index: number, level: Level): void {
    const wire = this.#wires[index]
    if (Object.is(wire.level, level)) return
    wire.level = level
    this.stamp()
    const digits = Number.isNaN(level) ? 'x' : level.toString(2)
    this.#out.line(wire.width === 1 ? digits + wire.code : `b${digits} ${wire.code}`)
  }

  /** Writes the time although nothing changed, as at the end. */
  stamp(): void {
    if (this.#writtenTime !== this.#time) this.#out.line(`#${this.#time}`)
    this.#writtenTime = this.#time
  }
}
