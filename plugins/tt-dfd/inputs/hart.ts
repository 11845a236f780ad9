import type { Hart } from '../../riscv/index.js'
import type { HartSignals } from '../../riscv-soc/index.js'
import type { InputSignal } from '../block/inputs.js'

export const TRACED_BITS = 6

const signal = (name: string, low: number, width: number, summary: string): InputSignal => ({
  name,
  low,
  width,
  summary,
})

/** How hart 0 is wired to the block's inputs. */
export const HART_SIGNALS: readonly InputSignal[] = [
  signal('retire', 0, 1, 'An instruction retires'),
  signal('wfi', 1, 1, 'A wfi retires'),
  signal('asleep', 2, 1, 'The hart waits in wfi'),
  signal('interrupt', 3, 1, 'An interrupt is taken'),
  signal('trap', 4, 1, 'An interrupt or an exception is taken'),
  signal('timer', 5, 1, 'The timer interrupt is pending'),
  signal('privilege', 6, 2, '0 user, 1 supervisor, 3 machine'),
  signal('load', 8, 1, 'The instruction loads'),
  signal('store', 9, 1, 'The instruction stores'),
  signal('traced', 10, TRACED_BITS, 'Counts the instructions that the instruction trace has; it aligns the timeline'),
  signal('pc', 16, 32, "The retiring instruction's address; in other clocks, the next one's"),
  signal('cause', 48, 5, "The trap's cause"),
  signal('address', 64, 32, 'Of the load or store'),
  signal('data', 96, 32, 'Of the load or store; of an atomic, what it stores'),
  signal('opcode', 128, 32, 'The retiring instruction'),
  signal('mip', 160, 16, 'The pending interrupts'),
]

const WFI = 0x10500073
const TIMER_PENDING = 1 << 7

type Levels = Omit<HartSignals, 'sample'>

/** What a hart shows while the debugger holds it. */
export function haltedSignals({ pcLow, privilege, asleep, mip }: Hart): Levels {
  const idle = { retired: false, trap: false, interrupt: false, load: false, store: false }
  return { ...idle, opcode: 0, cause: 0, address: 0, data: 0, pc: pcLow, privilege, asleep, mip }
}

export function driveHart(lanes: Uint16Array, hart: Levels, traced: number): void {
  lanes[0] =
    (hart.retired ? 1 : 0) |
    (hart.opcode === WFI ? 2 : 0) |
    (hart.asleep ? 4 : 0) |
    (hart.interrupt ? 8 : 0) |
    (hart.trap ? 16 : 0) |
    (hart.mip & TIMER_PENDING ? 32 : 0) |
    (hart.privilege << 6) |
    (hart.load ? 256 : 0) |
    (hart.store ? 512 : 0) |
    (traced << 10)
  lanes[1] = hart.pc
  lanes[2] = hart.pc >>> 16
  lanes[3] = hart.cause & 31
  lanes[4] = hart.address
  lanes[5] = hart.address >>> 16
  lanes[6] = hart.data
  lanes[7] = hart.data >>> 16
  lanes[8] = hart.opcode
  lanes[9] = hart.opcode >>> 16
  lanes[10] = hart.mip
}
