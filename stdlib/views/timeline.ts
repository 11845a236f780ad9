import { CallStack, type Frame } from '../analysis/call-stack.js'
import { grouped } from '../core/text.js'
import type { FlowSource } from '../flow/flow.js'
import { bar } from './flame-chart.js'
import { type Line, type Span, styled, type View } from './view.js'

interface Call {
  readonly name: string
  readonly from: number
  readonly to: number
}

const MARKS: Readonly<Record<string, Span>> = {
  gap: styled('bad', '✗'),
  exception: styled('warning', '▼'),
  mark: styled('good', '◆'),
  start: styled('dim', '│'),
}

/** The calls over time. Each row is a depth of the stack, and each column shows the call that is running at its middle. */
export class Timeline implements View {
  readonly keys = '←→ pan  + - zoom  Home End   ▼ exception  ✗ gap  ◆ mark'
  readonly #length: number
  readonly #flowOf: (from: number, to: number) => FlowSource
  #from = 0
  #span: number

  constructor(length: number, flowOf: (from: number, to: number) => FlowSource) {
    this.#length = length
    this.#flowOf = flowOf
    this.#span = length
  }

  get title(): string {
    return `Timeline: instructions ${grouped(this.#from)} to ${grouped(this.#from + this.#span)} of ${grouped(this.#length)}`
  }

  render(width: number, height: number): Line[] {
    const flow = this.#flowOf(this.#from, this.#from + this.#span)
    const columnAt = (index: number): number => Math.ceil((index * width) / this.#span - 0.5)
    // A call ends before its caller does, so each column's stack fills from the inside out.
    const stacks: Call[][] = Array.from({ length: width }, () => [])
    const marks: (Span | string)[] = new Array(width).fill(' ')
    const stack = new CallStack(flow.code, {
      enter() {},
      foundCaller() {},
      leave({ routine, start }: Frame, end) {
        const [from, to] = [columnAt(start.index), Math.min(width, columnAt(end.index))]
        if (to <= from) return
        const call = { name: routine.name, from, to }
        for (let column = from; column < to; column++) stacks[column].unshift(call)
      },
    })
    flow.play({
      runs: (batch) => stack.runs(batch),
      event(event) {
        stack.event(event)
        if (Object.hasOwn(MARKS, event.kind))
          marks[Math.min(width - 1, Math.max(0, columnAt(event.index)) || 0)] = MARKS[event.kind]
      },
    })
    stack.end()
    const depth = Math.min(height - 1, Math.max(...stacks.map(({ length }) => length)))
    const rows = Array.from({ length: depth }, (_, level): Line => {
      const spans: (Span | string)[] = []
      for (let column = 0; column < width; ) {
        const call = stacks[column][level]
        spans.push(call ? bar(call.name, call.to - column) : ' ')
        column = call?.to ?? column + 1
      }
      return spans
    })
    return [marks, ...rows]
  }

  press(key: string): boolean {
    const middle = this.#from + this.#span / 2
    const shift = new Map([
      ['left', -0.25],
      ['right', 0.25],
      ['home', -Infinity],
      ['end', Infinity],
    ]).get(key)
    const zoom = new Map([
      ['+', 0.5],
      ['=', 0.5],
      ['-', 2],
    ]).get(key)
    if (shift === undefined && zoom === undefined) return false
    this.#span = Math.min(this.#length, Math.max(8, Math.round(this.#span * (zoom ?? 1))))
    this.#from = Math.max(
      0,
      Math.min(this.#length - this.#span, Math.round(middle + this.#span * ((shift ?? 0) - 0.5)) || 0),
    )
    return true
  }
}
