import { type Context, grouped, hex, TrsError } from '../../stdlib/index.js'
import type { TargetStatus } from '../bridge.js'

const STATES: Readonly<Record<string, string>> = {
  breakpoint: 'breakpoint',
  watchpoint: 'watchpoint',
  crash: 'crashed',
  stuck: 'stuck',
  exit: 'ended',
}

/** What the console's status line shows. */
export function statusOf({ board }: Context): TargetStatus | undefined {
  if (!board.attached) return undefined
  const { chip, machine } = board.attached
  try {
    const { pc, clocks, trace } = machine
    const { used = 0, capacity = 0, unit = '' } = trace?.fill ?? {}
    const share = used / capacity >= 0.01 ? ` ${Math.floor((100 * used) / capacity)}%` : ''
    return {
      chip,
      state: STATES[board.lastStop?.reason ?? ''] ?? 'halted',
      pc: hex(pc),
      symbol: board.image.routineAt(pc)?.name ?? '',
      tracing: trace?.enabled,
      clocks,
      buffer:
        trace &&
        (used > 0 || trace.armed
          ? `${trace.armed ? '●' : ''}${grouped(used)} ${unit === 'clock' ? 'clk' : 'B'}${share}`
          : 'empty'),
    }
  } catch (error) {
    if (!(error instanceof TrsError)) throw error
    return { chip, state: 'not answering', pc: '', symbol: '', tracing: undefined, clocks: 0, buffer: undefined }
  }
}
