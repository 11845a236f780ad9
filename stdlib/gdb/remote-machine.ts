import { type Address, addressDistance, hex, hexDigits, offsetAddress, parseAddress } from '../core/address.js'
import { bytesOfHex, concatBytes, hexBytes } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { type InstructionSet, LONGEST_INSTRUCTION } from '../flow/instruction-set.js'
import { Image } from '../image/image.js'
import { execEvent } from '../sequencer/events.js'
import type { Halt, Machine, RunRequest } from '../target/machine.js'
import type { Register } from '../target/register.js'
import type { GdbArchitecture } from './architecture.js'
import { findRegister, readDescription } from './description.js'
import type { GdbLink } from './link.js'
import { hexOfText, registerOfHex } from './packets.js'
import { RemoteBreakpoints, type RemotePoint } from './remote-breakpoints.js'
import { RemoteRegisters } from './remote-registers.js'

/** A server cannot count instructions, so a limit is met by stepping. Beyond this, the run is free. */
const MOST_STEPS = 1_000_000
const LARGEST_DESCRIPTION = 1 << 22
const SIGNALS: Readonly<Record<number, string>> = {
  4: 'an illegal instruction',
  8: 'an arithmetic fault',
  10: 'a bus error',
  11: 'a bad memory access',
}
const [SIGINT, SIGTRAP] = [2, 5]

function fetchFile(link: GdbLink, file: string): string | undefined {
  for (let text = ''; text.length < LARGEST_DESCRIPTION; ) {
    const reply = link.ask(`qXfer:features:read:${file}:${text.length.toString(16)},7f0`)
    if (!/^(l|m.)/s.test(reply)) return undefined
    text += reply.slice(1)
    if (reply[0] === 'l') return text
  }
  throw new TrsError("The server's target description has no end.")
}

/** A board, or an emulator, behind a GDB server. */
export class RemoteMachine implements Machine {
  readonly instructionSet: InstructionSet
  readonly littleEndian: boolean
  readonly breakpoints: RemoteBreakpoints
  readonly members = { monitor: (command: string): string => this.#monitor(command) }
  /** Only single steps can be counted. */
  instructions = 0
  readonly clocks = 0
  readonly #link: GdbLink
  readonly #architecture: GdbArchitecture
  readonly #registers: RemoteRegisters
  readonly #bytesPerPacket: number
  #attached = false
  /** Where it last stood, for when the program has gone. */
  #lastPc: Address = 0
  #exited = false

  constructor(link: GdbLink, architectures: readonly GdbArchitecture[], image: Image, known: readonly Register[]) {
    const supported = link.ask('qSupported:xmlRegisters=')
    const described = readDescription((file) => fetchFile(link, file))
    link.ask('?')
    const named = architectures.find(
      ({ name, features }) =>
        described.architecture.startsWith(name) || described.registers.some(({ feature }) => feature in features),
    )
    const built = architectures.find(({ elfMachine }) => elfMachine === image.architecture?.elfMachine)
    const architecture = named ?? (described.architecture === '' ? built : undefined)
    if (!architecture) {
      throw new TrsError(
        `The server's processor (${described.architecture || 'it does not say'}) is not one of ${architectures.map(({ name }) => name).join(', ')}. If it is, give { image }.`,
      )
    }
    if (image.architecture && built !== architecture)
      throw new TrsError(
        `${image.name} is not for the server's ${architecture.name} processor. Give its firmware as { image }.`,
      )
    const [[feature, names]] = Object.entries(architecture.features)
    const assumed = names.map((name, number) => ({
      name,
      number,
      bits: image.architecture?.bits ?? 32,
      isFloat: false,
      feature,
    }))
    const registers = described.registers.length > 0 ? described.registers : assumed
    this.#link = link
    this.#architecture = architecture
    this.littleEndian = image.architecture?.littleEndian ?? architecture.littleEndian
    this.#registers = new RemoteRegisters(link, registers, this.littleEndian, known)
    this.instructionSet = architecture.instructionSet(image, registers[0].bits)
    this.#bytesPerPacket = Math.max(
      16,
      Math.min(4096, (Number.parseInt(/PacketSize=(\w+)/.exec(supported)?.[1] ?? '', 16) || 400) / 2 - 32) & ~7,
    )
    this.breakpoints = new RemoteBreakpoints(
      link,
      (address) =>
        this.instructionSet.classify(image.bytesAt(address, LONGEST_INSTRUCTION), address, this.mode)?.size ?? 4,
    )
    if (!findRegister(this.registers, 'pc')) throw new TrsError("The server's description has no register named pc.")
  }

  get registers(): readonly Register[] {
    return this.#registers.all
  }

  get pc(): Address {
    if (!this.#exited) this.#lastPc = (findRegister(this.registers, 'pc') as Register).read()
    return this.#lastPc
  }

  get mode(): number {
    const read = (name: string): number | undefined =>
      this.#exited ? undefined : (findRegister(this.registers, name)?.read() as number | undefined)
    return this.#architecture.mode?.(read) ?? 0
  }

  readMemory(address: Address, length: number): Uint8Array {
    const parts: Uint8Array[] = [new Uint8Array(0)]
    for (let done = 0; done < length; done += parts[parts.length - 1].length) {
      const [at, size] = [offsetAddress(address, done), Math.min(length - done, this.#bytesPerPacket)]
      const reply = this.#link.ask(`m${hexDigits(at, 1)},${size.toString(16)}`)
      if (!/^[\da-f]+$/i.test(reply) || reply.length % 2 === 1)
        throw new TrsError(`The server cannot read memory at ${hex(at)}.`)
      parts.push(bytesOfHex(reply).subarray(0, size))
    }
    return concatBytes(parts)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; done += this.#bytesPerPacket) {
      const [at, part] = [offsetAddress(address, done), bytes.subarray(done, done + this.#bytesPerPacket)]
      if (this.#link.ask(`M${hexDigits(at, 1)},${part.length.toString(16)}:${hexBytes(part, '')}`) !== 'OK') {
        throw new TrsError(`The server cannot write memory at ${hex(at)}.`)
      }
    }
  }

  /** The first is the attach, which leaves the board as it is. */
  reset(): string[] {
    if (this.#attached)
      throw new TrsError("Each server has its own way to reset. For OpenOCD it is target.monitor('reset halt').")
    this.#attached = true
    return [`Attached to ${this.#link.address}, with nothing reset or written`]
  }

  run(request: RunRequest): Halt {
    if (request.clocks !== Infinity)
      throw new TrsError('A GDB server does not count clocks. Use until, instructions or a breakpoint.')
    const stepping = request.instructions <= MOST_STEPS
    const until =
      request.until === undefined || stepping
        ? undefined
        : this.breakpoints.arm(execEvent(Image.EMPTY, request.until), { halt: true, skipCurrent: false })
    try {
      return this.#run(request, stepping ? this.instructions + request.instructions : undefined, until)
    } finally {
      if (!this.#exited) until?.remove()
    }
  }

  close(): void {
    try {
      for (const point of this.breakpoints.points) point.remove()
      this.#link.ask('D')
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
    }
    this.#link.close()
  }

  #run(request: RunRequest, lastStep: number | undefined, until: RemotePoint | undefined): Halt {
    const { breakpoints } = this
    let interrupted = false
    const resume = (packet: string): string => {
      this.#registers.forget()
      return this.#link.run(packet, () => (interrupted ||= request.tick()))
    }
    for (let moved = false; ; moved = true) {
      const { pc } = this
      const here = breakpoints.points.filter(({ isWatch, address }) => !isWatch && address === pc)
      const fired =
        moved || !request.stepOver ? here.filter((point) => point !== until && ++point.seen % point.count === 0) : []
      if (fired.length > 0) return { reason: 'breakpoint', fired }
      if (moved && pc === request.until) return { reason: 'until' }
      if (this.instructions === lastStep) return { reason: 'instructions' }
      if (interrupted || request.tick()) return { reason: 'interrupted' }
      const isStep = lastStep !== undefined || here.length > 0
      const reply = breakpoints.without(here, () => resume(isStep ? 's' : 'c'))
      if (lastStep !== undefined) this.instructions++
      const halt = this.#haltOf(reply, isStep || interrupted, resume)
      if (halt) return halt
    }
  }

  /** Undefined where the run loop can tell what to do from the PC. */
  #haltOf(reply: string, wasAskedFor: boolean, resume: (packet: string) => string): Halt | undefined {
    const code = Number.parseInt(reply.slice(1, 3), 16)
    this.#exited = /^[WX]/.test(reply)
    if (this.#exited)
      return {
        reason: 'exit',
        detail:
          reply[0] === 'W' ? `The program exited with status ${code}.` : `The program was ended by signal ${code}.`,
      }
    if (!/^[ST]/.test(reply))
      throw new TrsError(`The server did not run the target: it answered '${reply.slice(0, 20)}'.`)
    if (code !== SIGTRAP && code !== SIGINT && code !== 0)
      return { reason: 'crash', detail: `The server reports ${SIGNALS[code] ?? `signal ${code}`}.` }
    const accessed = parseAddress(`0x${/watch:([\da-f]+)/.exec(reply)?.[1]}`)
    const watches = this.breakpoints.points.filter(({ isWatch }) => isWatch)
    if (accessed === undefined) {
      const isOurs = wasAskedFor || this.breakpoints.points.some(({ address }) => address === this.pc)
      return isOurs
        ? undefined
        : { reason: 'exception', detail: 'The server halted the target for a reason of its own.' }
    }
    if (this.#architecture.watchStopsBefore) this.breakpoints.without(watches, () => resume('s'))
    const touched = watches.filter(
      ({ address, length }) => accessed >= offsetAddress(address, -7) && addressDistance(address, accessed) < length,
    )
    const fired = touched.filter((point) => this.#valueFits(point) && ++point.seen % point.count === 0)
    return fired.length > 0 ? { reason: 'watchpoint', fired } : undefined
  }

  #valueFits({ address, value }: RemotePoint): boolean {
    if (!value) return true
    const raw = BigInt(registerOfHex(hexBytes(this.readMemory(address, value.size), ''), false, this.littleEndian))
    const found = value.signed ? BigInt.asIntN(8 * value.size, raw) : raw
    return found >= (value.min ?? -Infinity) && found <= (value.max ?? Infinity)
  }

  #monitor(command: string): string {
    let output = ''
    const reply = this.#link.ask(`qRcmd,${hexOfText(String(command))}`, (text) => {
      output += text
    })
    this.#registers.forget()
    if (reply === '' || /^E\w\w$/.test(reply))
      throw new TrsError(`The server did not take the command '${command}'. ${output}`.trim())
    return output
  }
}
