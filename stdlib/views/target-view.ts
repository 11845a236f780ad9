import { type Address, hexDigits, offsetAddress } from '../core/address.js'
import { Interrupted, TrsError } from '../core/errors.js'
import { grouped } from '../core/text.js'
import type { Board } from '../target/board.js'
import { codeLines } from '../target/disassembly.js'
import { fieldSummary, type Register, registerText } from '../target/register.js'
import type { Target } from '../target/target.js'
import { QueryLine } from './query-line.js'
import { type Line, moved, sideBySide, styled, type View } from './view.js'

export const TARGET_PANES = ['registers', 'code', 'memory', 'breakpoints'] as const
export type TargetPane = (typeof TARGET_PANES)[number]

const WIDE = 130
const ROOM_FOR_NAMES = 95
const SIDE_WIDTH = 68
const ROW_BYTES = 16
/** A `g` runs at most this far, since the view cannot take Ctrl-C while it runs. */
const LONGEST_GO = 50_000_000

/** The target, live: it can be stepped from here, and what a step changed stands out. */
export class TargetView implements View {
  readonly keys = 'Tab pane  s step  b back  g go  ↑↓ scroll  : address'
  readonly #target: Target
  readonly #board: Board
  readonly #query = new QueryLine()
  #pane: TargetPane
  #scroll = 0
  #height = 1
  #memoryAt: Address
  /** Undefined while the code pane follows the PC. */
  #codeAt: Address | undefined
  #earlierBytes = new Map<Address, number | undefined>()

  constructor(target: Target, board: Board, pane: TargetPane, at: Address | undefined) {
    this.#target = target
    this.#board = board
    this.#pane = pane
    this.#codeAt = pane === 'code' ? at : undefined
    this.#memoryAt = at ?? board.image.parts.zeroed?.[0]?.address ?? board.machine.pc
  }

  get title(): string {
    const { machine, image } = this.#board
    const panes = TARGET_PANES.map((pane) => (pane === this.#pane ? `[${pane}]` : pane)).join(' ')
    return `${panes}  ${image.symbolize(machine.pc) || hexDigits(machine.pc)}, #${grouped(machine.instructions)}`
  }

  render(width: number, fullHeight: number): Line[] {
    const height = fullHeight - 1
    const hasSide = width >= WIDE && this.#pane !== 'memory'
    const own = this.#paneLines(this.#pane, hasSide ? SIDE_WIDTH : width, height)
    this.#height = height
    this.#scroll = Math.max(0, Math.min(this.#scroll, own.length - height))
    const shown = Array.from({ length: height }, (_, row) => own[this.#scroll + row] ?? [])
    const other = hasSide
      ? this.#paneLines(this.#pane === 'code' ? 'registers' : 'code', width - SIDE_WIDTH - 3, height)
      : undefined
    return [...(other ? sideBySide(shown, SIDE_WIDTH, other.slice(0, height)) : shown), this.#query.line]
  }

  press(key: string): boolean {
    try {
      return this.#query.press(key) || this.#act(key)
    } catch (error) {
      if (!(error instanceof TrsError || error instanceof Interrupted)) throw error
      this.#query.notice = error.message
      return true
    }
  }

  #act(key: string): boolean {
    const target = this.#target
    const run = new Map([
      ['s', () => target.step()],
      ['b', () => target.stepBack()],
      ['g', () => target.go({ instructions: LONGEST_GO })],
    ]).get(key)
    const lines = (moved(1e6, key, this.#height, 2e6) ?? 1e6) - 1e6
    if (run) {
      this.#earlierBytes = new Map(
        this.#memoryAddresses(this.#height)
          .flat()
          .map((address) => [address, this.#byteAt(address)]),
      )
      this.#codeAt = undefined
      this.#board.current.history.noteRegisters()
      this.#query.notice = run().message
    } else if (key === 'tab' || key === 'shift-tab') {
      this.#pane = TARGET_PANES[(TARGET_PANES.indexOf(this.#pane) + (key === 'tab' ? 1 : 3)) % 4]
      this.#scroll = 0
    } else if (key === ':') this.#query.ask('Address or symbol: ', (text) => this.#show(this.#board.address(text)))
    else if (lines === 0) return false
    else if (this.#pane !== 'memory' && this.#pane !== 'code') this.#scroll += lines
    else if (Math.abs(lines) > this.#height) return false
    else if (this.#pane === 'memory') this.#memoryAt = offsetAddress(this.#memoryAt, ROW_BYTES * lines)
    else {
      const from = this.#codeAt ?? this.#codeStart(this.#height)
      this.#codeAt =
        lines < 0
          ? this.#before(from, -lines)
          : (codeLines(this.#board.machine, this.#board.image, from, lines + 1).at(-1)?.address ?? from)
    }
    return true
  }

  #show(address: Address): void {
    if (this.#pane === 'code') this.#codeAt = address
    else {
      this.#pane = 'memory'
      this.#memoryAt = address
    }
  }

  #paneLines(pane: TargetPane, width: number, height: number): Line[] {
    if (pane === 'registers') return this.#registerLines(width)
    if (pane === 'code') return this.#codeLines(height)
    if (pane === 'memory') return this.#memoryLines(height, width >= ROOM_FOR_NAMES)
    return (
      this.#board.machine.breakpoints.describe?.() ??
      String(this.#target.breakpoints)
        .split('\n')
        .map((text) => [text])
    )
  }

  #registerLines(width: number): Line[] {
    const { registers } = this.#board.machine
    const earlier = this.#board.current.history.registersBeforeLastRun
    const cell = (register: Register, nameWidth: number, valueWidth: number): Line => {
      const value = register.read()
      const isChanged = earlier !== undefined && !Object.is(earlier.get(register), value)
      return [
        styled('dim', register.name.padStart(nameWidth)),
        styled(
          isChanged ? 'changed' : undefined,
          `${isChanged ? '*' : ' '}${registerText(register, value).replace('0x', '').padEnd(valueWidth)}`,
        ),
      ]
    }
    return [...new Set(registers.map(({ group }) => group))].flatMap((group): Line[] => {
      const all = registers.filter((register) => register.group === group)
      const plain = all.filter(({ fields }) => !fields)
      const nameWidth = Math.max(...all.map(({ name }) => name.length)) + 1
      const valueWidth = Math.max(...all.map(({ type }) => (type === 'float' ? 23 : type / 4)))
      const rows = Math.ceil(plain.length / Math.max(1, Math.floor(width / (nameWidth + valueWidth + 1))))
      return [
        [styled('title', group)],
        ...Array.from({ length: rows }, (_, row) =>
          plain.filter((_one, at) => at % rows === row).flatMap((register) => cell(register, nameWidth, valueWidth)),
        ),
        ...all.flatMap((register) =>
          register.fields
            ? [[...cell(register, nameWidth, 8), styled('dim', `  ${fieldSummary(register.read(), register.fields)}`)]]
            : [],
        ),
      ]
    })
  }

  /** The address `count` instructions earlier, found from the function's start since instructions may differ in size. */
  #before(address: Address, count: number): Address {
    const { machine, image } = this.#board
    const start = image.routineAt(offsetAddress(address, -1))?.address ?? offsetAddress(address, -4 * count)
    const earlier = codeLines(machine, image, start, Math.min(4096, Number(address) - Number(start))).filter(
      (line) => line.address < address,
    )
    return earlier.at(-Math.min(count, earlier.length))?.address ?? address
  }

  #codeStart(height: number): Address {
    return this.#before(this.#board.machine.pc, Math.max(1, Math.floor(height / 4)))
  }

  #codeLines(height: number): Line[] {
    const { machine, image, current } = this.#board
    const stops = current.breakpoints.all.flatMap(({ event: { condition } }) =>
      condition.kind === 'exec' && !condition.outside ? [condition.range.first] : [],
    )
    return codeLines(machine, image, this.#codeAt ?? this.#codeStart(height), height).map(
      ({ address, symbol, text }) => [
        styled('bad', stops.includes(address) ? '●' : ' '),
        styled('changed', address === machine.pc ? '▶' : ' '),
        styled('address', `${hexDigits(address)} `),
        styled('symbol', `${symbol.padEnd(20)} `),
        styled(address === machine.pc ? 'selected' : undefined, text),
      ],
    )
  }

  #memoryAddresses(height: number): Address[][] {
    return Array.from({ length: height }, (_, row) =>
      Array.from({ length: ROW_BYTES }, (_byte, at) => offsetAddress(this.#memoryAt, row * ROW_BYTES + at)),
    )
  }

  #byteAt(address: Address): number | undefined {
    try {
      return this.#board.machine.readMemory(address, 1)[0]
    } catch (error) {
      if (error instanceof TrsError) return undefined
      throw error
    }
  }

  #memoryLines(height: number, withNames: boolean): Line[] {
    return this.#memoryAddresses(height).map((addresses) => {
      const bytes = addresses.map((address) => this.#byteAt(address))
      const isChanged = (at: number): boolean =>
        this.#earlierBytes.has(addresses[at]) && this.#earlierBytes.get(addresses[at]) !== bytes[at]
      return [
        styled('address', `${hexDigits(addresses[0])} `),
        ...bytes.map((byte, at) =>
          styled(
            isChanged(at) ? 'changed' : byte ? undefined : 'dim',
            `${isChanged(at) ? '*' : ' '}${byte === undefined ? '--' : hexDigits(byte, 2)}`,
          ),
        ),
        `  ${bytes.map((byte = 0) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.')).join('')}  `,
        styled('symbol', withNames ? this.#board.image.symbolize(addresses[0]) : ''),
      ]
    })
  }
}
