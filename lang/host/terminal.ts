import type { ViewFrame, ViewInput } from '../bridge.js'

export interface Screen {
  open(): ViewInput
  /** Draws, and waits for a key or a new size. */
  draw(frame: ViewFrame): Promise<ViewInput>
  close(): void
}

/** Where a session's output goes. Text arrives raw: a terminal must make it printable. */
export interface Terminal {
  print(text: string): void
  warn(text: string): void
  /** What a script writes to the path `-`. */
  write(data: Uint8Array | string): void
  progress?(text: string): void
  readonly screen?: Screen
}

export const SILENCE: Terminal = { print() {}, warn() {}, write() {} }
