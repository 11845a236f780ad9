import { type Halt, hex } from '../../stdlib/index.js'
import { EXCEPTIONS, type Hart, type Trap } from '../riscv/index.js'

const [A0, A7] = [10, 17]
/** exit and exit_group, as Linux and newlib number them. */
const EXIT_CALLS = [93, 94]
const ECALLS: readonly number[] = [EXCEPTIONS['user-ecall'], EXCEPTIONS['machine-ecall']]
/** Empty memory, and unimp. */
const NEVER_LEGAL = [0, 0xffffffff, 0xc0001073]
const BACKTRACE = 'sequencer.backtrace() after target.reset() shows how it got there.'

/** An instruction of an extension that the hart lacks. */
function isForeign(hart: Hart): boolean {
  const slot = hart.slotAt(hart.pcLow, hart.pcHigh)
  if (!slot || NEVER_LEGAL.includes(slot.word >>> 0)) return false
  return !slot.instruction || slot.instruction.definition.action.kind === 'absent'
}

function adviceFor(hart: Hart, { cause, interrupt }: Trap, xlenIsAssumed: boolean): string {
  if (interrupt) return BACKTRACE
  if (ECALLS.includes(cause)) return `With no handler, the only system call is exit (a7 = 93); a7 is ${hart.x[A7]}.`
  if (cause !== EXCEPTIONS['illegal-instruction'] || !isForeign(hart)) return BACKTRACE
  const wider = xlenIsAssumed ? ' If it is RV64 code, load it with { xlen: 64 }.' : ''
  const flags = hart.xlen === 32 ? '-march=rv32imac -mabi=ilp32' : '-march=rv64imac -mabi=lp64'
  return `The hart has only IMAC and Zicsr: compile with ${flags}.${wider} If this is not code, ${BACKTRACE}`
}

/** How a run ends on a trap that has nowhere to go. */
export function unhandledTrap(hart: Hart, trap: Trap, why: string, xlenIsAssumed: boolean): Halt {
  if (!trap.interrupt && ECALLS.includes(trap.cause) && EXIT_CALLS.includes(hart.x[A7]))
    return { reason: 'exit', detail: `Its exit status is ${hart.x[A0]}.` }
  const about = trap.tval === 0 ? '' : ` (mtval ${hex(trap.tval)})`
  const article = /^[aeio]/.test(trap.name) ? 'An' : 'A'
  return {
    reason: 'crash',
    detail: `${article} ${trap.name}${about} cannot be handled: ${why}. ${adviceFor(hart, trap, xlenIsAssumed)}`,
  }
}
