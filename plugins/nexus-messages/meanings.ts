import { type Address, grouped, hex, plural } from '../../stdlib/index.js'
import type { Dialect } from './dialect.js'
import { ABSENT, FIELD, type Message, RCODE, TCODE, type Value } from './wire/message.js'

type Names = Readonly<Record<number, string>>

const SYNC_REASONS: Names = {
  0: 'external trigger',
  1: 'exit from reset',
  2: 'periodic sync',
  3: 'exit from debug mode',
  4: 'I-CNT overflow',
  5: 'trace enabled',
  6: 'watchpoint',
  7: 'restart after an overrun',
  9: 'exit from power-down',
  11: 'restart after message contention',
}
const EVENTS: Names = {
  0: 'entry into debug mode',
  1: 'entry into low-power mode',
  2: 'a data write',
  3: 'a data read',
  4: 'trace disabled',
  5: 'a change of process',
}
const ERRORS: Names = {
  0: 'the queue overran',
  1: 'messages contended',
  3: 'a read/write access failed',
  4: 'the target got a message that it does not implement',
  5: 'the target has no such register',
}
const LOST_TYPES = ['watchpoint', 'data', 'program', 'ownership', 'status', 'acquisition', 'in-circuit', 'vendor']
const RESPONSES: Names = { 0: 'is done', 1: 'failed', 2: 'is done, and memory substitution ends' }
const LARGE_SIZES: Names = { 9: '16 bytes', 10: '32 bytes', 11: '64 bytes' }

export function syncReason(sync: number): string {
  return sync === ABSENT ? 'sync' : (SYNC_REASONS[sync] ?? `sync for reason ${sync}`)
}

const setBits = (value: Value): number[] =>
  [...value.toString(2)].reverse().flatMap((digit, at) => (digit === '1' ? [at] : []))

export function errorMeaning({ values }: Message): string {
  const [etype, ecode] = [values[FIELD.etype], Math.max(0, values[FIELD.ecode])]
  const lost = setBits(ecode).map((bit) => LOST_TYPES[bit] ?? `type ${bit}`)
  const cause = ERRORS[etype] ?? `error ${etype}`
  return lost.length > 0 || etype <= 1
    ? `${cause}: ${lost.length > 0 ? `${lost.join(', ')} ` : ''}messages lost`
    : cause
}

/** `TNT`, the oldest first. */
function outcomes(hist: Value): string {
  return hist.toString(2).slice(1).replaceAll('1', 'T').replaceAll('0', 'N')
}

function dataSize(dsz: number): string {
  return dsz === ABSENT ? 'data' : dsz <= 8 ? plural(dsz, 'byte') : (LARGE_SIZES[dsz] ?? `data of size code ${dsz}`)
}

/** Says in words what each field of a message tells. */
export class Meanings {
  readonly #dialect: Dialect
  readonly #describe: (address: Address) => string

  constructor(dialect: Dialect, describe: (address: Address) => string) {
    this.#dialect = dialect
    this.#describe = describe
  }

  of(message: Message): string {
    return this.#dialect.meaning?.(message) ?? this.#program(message) ?? this.#other(message)
  }

  #place({ address }: Message): string {
    return address === undefined ? 'an address that needs an earlier sync' : this.#describe(address)
  }

  #units(count: number): string {
    const { unitBytes } = this.#dialect
    return plural(count, unitBytes === 4 ? 'instruction' : unitBytes === 2 ? 'half-word' : 'byte')
  }

  #ran(message: Message, withHistory: boolean): string {
    const hist = withHistory ? message.exact(FIELD.hist) : ABSENT
    return `ran ${this.#units(message.values[FIELD.icnt])}${hist > 1 ? ` with branches ${outcomes(hist)}` : ''}`
  }

  #program(message: Message): string | undefined {
    const { tcode, values } = message
    const reason = syncReason(values[FIELD.sync])
    const indirect = (withHistory: boolean): string =>
      `${this.#ran(message, withHistory)}, then ${this.#dialect.traps[values[FIELD.btype]] ?? 'indirect branch'} to ${this.#place(message)}`
    const repeated = (): string => `${this.#ran(message, true)}, the last ${grouped(values[FIELD.rcnt])} times more`
    switch (tcode) {
      case TCODE.DirectBranch:
        return `${this.#ran(message, false)}, the last a taken branch`
      case TCODE.IndirectBranch:
      case TCODE.IndirectBranchHist:
        return indirect(tcode === TCODE.IndirectBranchHist)
      case TCODE.IndirectBranchSync:
      case TCODE.IndirectBranchHistSync:
        return `${reason}: ${indirect(tcode === TCODE.IndirectBranchHistSync)}`
      case TCODE.DirectBranchSync:
        return `${reason}: ${this.#ran(message, false)}, the last a branch to ${this.#place(message)}`
      case TCODE.ProgTraceSync:
        return `${reason}: ${values[FIELD.icnt] > 0 ? `${this.#ran(message, false)}, now ` : ''}at ${this.#place(message)}`
      case TCODE.ProgTraceCorrelation:
        return `${this.#ran(message, true)}, then ${EVENTS[values[FIELD.evcode]] ?? `the vendor's event ${values[FIELD.evcode]}`}`
      case TCODE.ProgTraceCorrection:
        return `the last I-CNT was too large by ${grouped(values[FIELD.adjust])}`
      case TCODE.RepeatBranch:
        return `the last branch message ${plural(values[FIELD.bcnt], 'time')} more`
      case TCODE.RepeatInstruction:
        return repeated()
      case TCODE.RepeatInstructionSync:
        return `${reason}: ${repeated()}, at ${this.#place(message)}`
      case TCODE.ResourceFull:
        return this.#resource(message)
      default:
        return undefined
    }
  }

  #resource(message: Message): string {
    const { values } = message
    const [rcode, rdata] = [values[FIELD.rcode], message.exact(FIELD.rdata)]
    if (rcode <= RCODE.COUNT) return `I-CNT is full: add ${this.#units(Number(rdata))} to the next`
    if (rcode === RCODE.HISTORY) return `HIST is full: branches ${outcomes(rdata)}`
    const known = this.#dialect.repeatsHistory ? rcode : ABSENT
    if (known === RCODE.REPEATED) return `branches ${outcomes(rdata)}, ${plural(values[FIELD.hrepeat], 'time')}`
    if (known === RCODE.NOT_TAKEN) return `branches not taken: ${grouped(Number(rdata))} in a row`
    return known === RCODE.TAKEN ? `branches taken: ${grouped(Number(rdata))} in a row` : `resource ${rcode} is full`
  }

  #other(message: Message): string {
    const { tcode, values } = message
    const field = (index: number): string => hex(message.exact(index), 1)
    const size = dataSize(values[FIELD.dsz])
    const location = (): string => `${values[FIELD.xmap] === 0 ? 'register' : 'address'} ${field(FIELD.address)}`
    const { kind } = this.#dialect.format.layouts[tcode]
    switch (kind) {
      case 'DataWrite':
      case 'DataWriteSync':
        return `wrote ${field(FIELD.data)} (${size}) to ${this.#place(message)}`
      case 'DataRead':
      case 'DataReadSync':
        return `read ${field(FIELD.data)} (${size}) from ${this.#place(message)}`
      case 'Ownership':
        return `process ${field(FIELD.process)} runs`
      case 'Watchpoint':
        return `watchpoint ${setBits(message.exact(FIELD.wphit))
          .map((bit) => bit + 1)
          .join(', ')} hit`
      case 'DataAcquisition':
        return `the program sent ${[message.exact(FIELD.dqdata), ...message.more].map((item) => hex(item, 1)).join(', ')} with tag ${field(FIELD.idtag)}`
      case 'Error':
        return errorMeaning(message)
      case 'DebugStatus':
        return `the debug status is ${field(FIELD.status)}`
      case 'DeviceId': {
        const id = values[FIELD.id]
        return `manufacturer ${hex((id >>> 1) & 0x7ff, 1)}, product ${hex((id >>> 12) & 0xffff, 1)}, revision ${id >>> 28}`
      }
      case 'PortOutput':
        return `of the replaced pins, ${field(FIELD.dir)} are outputs, set to ${field(FIELD.out)}`
      case 'PortInput':
        return `the replaced pins read ${field(FIELD.in)}`
      case 'AuxRead':
        return `read ${size} at ${location()}`
      case 'AuxWrite':
        return `write ${field(FIELD.data)} to ${location()}`
      case 'AuxReadNext':
        return 'read the next location'
      case 'AuxWriteNext':
        return `write ${field(FIELD.data)} to the next location`
      case 'AuxResponse':
        return `the access ${RESPONSES[values[FIELD.st]] ?? 'has a reserved status'}`
      case 'InCircuit':
      case 'InCircuitSync':
        return 'signals inside the chip, as its vendor defines them'
      default:
        return `TCODE ${tcode} is ${kind === 'Vendor' ? "the vendor's own" : 'reserved'}`
    }
  }
}
