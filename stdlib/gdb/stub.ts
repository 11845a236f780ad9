import type { Context } from '../context.js'
import { type Address, hex, offsetAddress, parseAddress } from '../core/address.js'
import { bytesOfHex, hexBytes } from '../core/bytes.js'
import { Interrupted, ResourceError, TrsError } from '../core/errors.js'
import type { Breakpoint } from '../target/breakpoints.js'
import { type Register, writeRegister } from '../target/register.js'
import type { Stop } from '../target/stop.js'
import type { Target } from '../target/target.js'
import type { GdbArchitecture } from './architecture.js'
import { bitsOf, describeRegisters } from './description.js'
import { bytesOfText, registerHex, registerOfHex } from './packets.js'

const PACKET_SIZE = 0x4000
const FEATURES = `PacketSize=${PACKET_SIZE.toString(16)};qXfer:features:read+;QStartNoAckMode+;ReverseStep+;ReverseContinue+`
const [INTERRUPT, TRAP, FAULT] = ['T02', 'T05', 'T0b']
const WATCHES = { 2: ['write', 'watch'], 3: ['read', 'rwatch'], 4: ['any', 'awatch'] } as const
const FIXED_REPLIES = new Map(
  Object.entries({
    '?': TRAP,
    qAttached: '1',
    qC: 'QC1',
    qfThreadInfo: 'm1',
    qsThreadInfo: 'l',
    'qSymbol::': 'OK',
    '!': 'OK',
  }),
)

function addressOf(digits: string): Address {
  const address = parseAddress(`0x${digits}`)
  if (address === undefined) throw new TrsError(`'${digits}' is not an address.`)
  return address
}

/** Answers GDB's packets from the target. The host does the framing, the socket and `monitor`. */
export class GdbStub {
  readonly #context: Context
  readonly #target: Target
  readonly #stops = new Set<Address>()
  readonly #watches = new Map<string, { readonly breakpoint: Breakpoint; readonly report: string }>()

  constructor(context: Context, target: Target) {
    this.#context = context
    this.#target = target
  }

  /** An empty reply means that the packet is not supported. */
  answer(packet: string): string {
    try {
      return FIXED_REPLIES.get(packet) ?? this.#answer(packet)
    } catch (error) {
      if (error instanceof Interrupted) return INTERRUPT
      if (!(error instanceof TrsError)) throw error
      // GDB probes memory all the time, but it cannot say why a watchpoint failed.
      if (error instanceof ResourceError) this.#context.host.warn(error.message)
      return 'E01'
    }
  }

  get #architecture(): GdbArchitecture {
    const { registry, board } = this.#context
    const elfMachine = board.image.architecture?.elfMachine ?? registry.chip(board.current.chip).elfMachine
    const architecture = registry.gdbArchitectures().find((known) => known.elfMachine === elfMachine)
    if (!architecture) throw new TrsError(`trs cannot describe the ${board.current.chip} to GDB.`)
    return architecture
  }

  #answer(packet: string): string {
    if (packet.startsWith('qSupported')) return FEATURES
    if (/^(H|T|D)/.test(packet)) {
      if (packet[0] === 'D') this.#forgetBreakpoints()
      return 'OK'
    }
    const [, offset, length] = /^qXfer:features:read:target.xml:([\da-f]+),([\da-f]+)$/i.exec(packet) ?? []
    if (offset !== undefined) {
      const { xml } = this.#described
      const [from, size] = [offset, length].map((digits) => Number.parseInt(digits, 16))
      return (from + size < xml.length ? 'm' : 'l') + xml.slice(from, from + size)
    }
    if (/^(b?[cs]|[CS][\da-f]{2})$/.test(packet)) return this.#resume(/s/i.test(packet), packet[0] === 'b')
    if (/^[gGpP]/.test(packet)) return this.#registers(packet)
    if (/^[mMX]/.test(packet)) return this.#memory(packet)
    return /^[Zz][0-4],/.test(packet) ? this.#breakpoint(packet) : ''
  }

  get #described(): ReturnType<typeof describeRegisters> {
    return describeRegisters(this.#architecture, this.#context.board.machine.registers)
  }

  #registers(packet: string): string {
    const { machine, history } = this.#context.board.current
    const { ordered, general } = this.#described
    const read = (register: Register): string =>
      registerHex(register.read(), bitsOf(register), register.type === 'float', machine.littleEndian)
    const write = (register: Register, digits: string): void => {
      if (digits.toLowerCase() === read(register)) return
      writeRegister(register, registerOfHex(digits, register.type === 'float', machine.littleEndian))
      history.noteChange()
    }
    if (packet === 'g') return ordered.slice(0, general).map(read).join('')
    if (packet[0] === 'G') {
      let at = 1
      for (const register of ordered.slice(0, general)) {
        write(register, packet.slice(at, at + bitsOf(register) / 4))
        at += bitsOf(register) / 4
      }
      return 'OK'
    }
    const [number, digits = ''] = packet.slice(1).split('=')
    const register = ordered[Number.parseInt(number, 16)]
    if (!register) return 'E01'
    if (packet[0] === 'p') return read(register)
    write(register, digits)
    return 'OK'
  }

  #memory(packet: string): string {
    const { board } = this.#context
    const [, start = '', digits, data = ''] = /^.([\da-f]+),([\da-f]+)(?::(.*))?$/is.exec(packet) ?? []
    const [address, length] = [addressOf(start), Number.parseInt(digits, 16)]
    if (packet[0] === 'm') return hexBytes(board.machine.readMemory(address, Math.min(length, PACKET_SIZE / 2)), '')
    const bytes = packet[0] === 'X' ? bytesOfText(data) : bytesOfHex(data)
    if (bytes.length !== length || (packet[0] === 'M' && /[^\da-f]/i.test(data))) return 'E01'
    if (length > 0) board.writeMemory(address, bytes)
    return 'OK'
  }

  #breakpoint(packet: string): string {
    const [type, start = '', digits] = packet.slice(1).split(/[,;]/)
    const address = addressOf(start)
    const watch = WATCHES[Number(type) as 2]
    const key = packet.slice(1)
    if (!watch) {
      this.#stops[packet[0] === 'Z' ? 'add' : 'delete'](address)
      return 'OK'
    }
    this.#watches.get(key)?.breakpoint.remove()
    this.#watches.delete(key)
    if (packet[0] === 'Z') {
      const breakpoint = this.#target.watch(address, {
        access: watch[0],
        to: offsetAddress(address, Number.parseInt(digits, 16) || 1),
      })
      this.#watches.set(key, { breakpoint, report: `${TRAP}${watch[1]}:${start};` })
    }
    return 'OK'
  }

  #forgetBreakpoints(): void {
    for (const { breakpoint } of this.#watches.values()) breakpoint.remove()
    this.#watches.clear()
    this.#stops.clear()
  }

  /** GDB expects any number of breakpoints. When the comparators run out, one range covers them all. */
  #armStops(): Breakpoint[] {
    const armed: Breakpoint[] = []
    const addresses = [...this.#stops].sort((a, b) => (a < b ? -1 : 1))
    try {
      for (const address of addresses) armed.push(this.#target.break(address))
      return armed
    } catch (error) {
      for (const breakpoint of armed) breakpoint.remove()
      if (!(error instanceof ResourceError)) throw error
      return [this.#target.break(hex(addresses[0]), { to: offsetAddress(addresses[addresses.length - 1], 1) })]
    }
  }

  #resume(isStep: boolean, backward: boolean): string {
    const target = this.#target
    const armed = isStep ? [] : this.#armStops()
    const run = (): Stop =>
      backward
        ? isStep
          ? target.stepBack()
          : target.goBack()
        : isStep
          ? target.step()
          : target.go({ instructions: Infinity })
    let stop: Stop
    try {
      do {
        if (this.#context.host.interrupted()) return INTERRUPT
        stop = run()
      } while (armed.includes(stop.breakpoint as Breakpoint) && !this.#stops.has(stop.pc))
    } finally {
      for (const breakpoint of armed) breakpoint.remove()
    }
    const watch = [...this.#watches.values()].find(({ breakpoint }) => breakpoint === stop.breakpoint)
    if (!watch) return stop.reason === 'beginning' ? `${TRAP}replaylog:begin;` : stop.reason === 'crash' ? FAULT : TRAP
    // The target has passed the access, in the direction of travel.
    if (this.#architecture.watchStopsBefore) {
      if (backward) this.#context.board.current.breakpoints.suspended(() => target.step())
      else target.stepBack()
    }
    return watch.report
  }
}
