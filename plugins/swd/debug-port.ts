import { hex } from '../../stdlib/index.js'

export interface Request {
  readonly port: 'DP' | 'AP'
  readonly access: 'read' | 'write'
  readonly address: number
}

const DP_READS = ['DPIDR', 'CTRL/STAT', 'RESEND', 'RDBUFF']
const DP_WRITES = ['ABORT', 'CTRL/STAT', 'SELECT', 'TARGETSEL']
/** At address 4, by bank. */
const DP_BANKS = ['CTRL/STAT', 'DLCR', 'TARGETID', 'DLPIDR', 'EVENTSTAT']
const MEM_AP: Readonly<Record<number, string>> = {
  0: 'CSW',
  4: 'TAR',
  12: 'DRW',
  16: 'BD0',
  20: 'BD1',
  24: 'BD2',
  28: 'BD3',
  244: 'CFG',
  248: 'BASE',
  252: 'IDR',
}

/** What has been seen of one access port. It is taken to be a MEM-AP. */
interface AccessPort {
  control?: number
  address?: number
}

/** Follows the registers that the debugger sets, to name each access and to know the form of the next. */
export class DebugPort {
  /** Undefined until CTRL/STAT has been seen. With it on, WAIT and FAULT have a data phase too. */
  detectsOverrun: boolean | undefined
  /** In clocks. */
  turnaround = 1
  #select = 0
  readonly #ports = new Map<number, AccessPort>()
  /** What the latest AP read was of. Its result comes with the next read. */
  #posted: string | undefined

  nameOf({ port, access, address }: Request): string {
    if (port === 'AP') {
      const place = (this.#select & 0xf0) | address
      return MEM_AP[place] ?? hex(place, 2)
    }
    if (address === 4) return DP_BANKS[this.#select & 15] ?? 'reserved'
    return (access === 'read' ? DP_READS : DP_WRITES)[address >> 2]
  }

  lineReset(): void {
    this.turnaround = 1
    this.#select &= ~15
  }

  /** Takes a transfer that was acknowledged. Returns what it meant, where there is more to say. */
  complete(request: Request, data: number): string | undefined {
    const name = this.nameOf(request)
    const isRead = request.access === 'read'
    const result = isRead && this.#posted ? `${this.#posted} holds ${hex(data)}` : undefined
    if (request.port === 'DP') {
      if (name === 'CTRL/STAT') this.detectsOverrun = (data & 1) === 1
      if (name === 'DLCR') this.turnaround = ((data >> 8) & 3) + 1
      if (name === 'SELECT') this.#select = data
      if (name !== 'RDBUFF') return undefined
      this.#posted = undefined
      return result
    }
    const memory = this.#touch(name, isRead ? undefined : data)
    this.#posted = isRead ? (memory ?? name) : undefined
    if (isRead) return [result, `starts a read of ${this.#posted}`].filter(Boolean).join('; ')
    return memory && `writes ${hex(data)} to ${memory}`
  }

  /** Returns the address in memory, if the register leads there and the address is known. */
  #touch(name: string, written: number | undefined): string | undefined {
    const port = this.#ports.get(this.#select >>> 24) ?? {}
    this.#ports.set(this.#select >>> 24, port)
    if (name === 'CSW') port.control = written ?? port.control
    if (name === 'TAR') port.address = written ?? port.address
    const { address, control } = port
    if (address === undefined) return undefined
    if (name.startsWith('BD')) return hex(((address & ~15) >>> 0) + 4 * Number(name[2]))
    if (name !== 'DRW') return undefined
    // CSW bits 5:4 choose no increment, one by the size in bits 2:0, or one by a word.
    const step = control === undefined ? undefined : [0, 1 << (control & 7), 4][(control >> 4) & 3]
    port.address = step === undefined ? undefined : (address + step) >>> 0
    return hex(address)
  }
}
