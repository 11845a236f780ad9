import { Interrupted, TrsError } from '../core/errors.js'
import type { Connection, Host } from '../core/host.js'
import { BREAK, bytesOfText, framed, type Incoming, PacketReader, textOfHex } from './packets.js'

const POLL_MS = 20
const MOST_RESENDS = 3

/** A connection to someone else's GDB server. */
export class GdbLink {
  readonly #host: Host
  readonly #connection: Connection
  readonly #reader = new PacketReader(true)
  readonly #incoming: Incoming[] = []
  /** Why it can no longer be used. */
  #broken: string | undefined

  constructor(
    host: Host,
    readonly address: string,
    readonly timeoutSeconds: number,
  ) {
    this.#host = host
    this.#connection = host.connect(address)
  }

  /** Sends a packet and returns the reply. Console output on the way goes to `onOutput`. */
  ask(packet: string, onOutput?: (text: string) => void): string {
    return this.#exchange(packet, onOutput, undefined)
  }

  /** As `ask`, for a packet that runs the target: there is no time limit until `wantsStop` says so. */
  run(packet: string, wantsStop: () => boolean): string {
    return this.#exchange(packet, (text) => this.#host.print(text.replace(/\r?\n$/, '')), wantsStop)
  }

  close(): void {
    if (this.#broken === undefined) this.#connection.close()
    this.#broken ??= `The connection to ${this.address} is closed.`
  }

  #fail(problem: string): TrsError {
    this.close()
    this.#broken = `The GDB server at ${this.address} ${problem} Call target.connect again.`
    return new TrsError(this.#broken)
  }

  #exchange(
    packet: string,
    onOutput: ((text: string) => void) | undefined,
    wantsStop: (() => boolean) | undefined,
  ): string {
    if (this.#broken !== undefined) throw new TrsError(this.#broken)
    const patience = 1000 * this.timeoutSeconds
    let deadline = this.#host.now() + patience
    let [resends, running, stopping] = [0, false, false]
    this.#incoming.length = 0
    this.#connection.send(framed(packet))
    for (;;) {
      if (running && !stopping && wantsStop?.()) {
        this.#connection.send(bytesOfText(BREAK))
        stopping = true
        deadline = this.#host.now() + patience
      }
      const item =
        this.#incoming.shift() ??
        this.#receive(running && !stopping ? Infinity : deadline, wantsStop === undefined && !packet.startsWith('z'))
      if (item?.kind === 'ack') running = wantsStop !== undefined
      else if (item?.kind === 'packet') {
        this.#connection.send(bytesOfText('+'))
        if (!/^O([\da-f]{2})+$/i.test(item.text)) return item.text
        onOutput?.(textOfHex(item.text.slice(1)))
      } else if (item?.kind === 'nak' || item?.kind === 'corrupt') {
        if (++resends > MOST_RESENDS) throw this.#fail('sends what is not the GDB protocol. Is it the right port?')
        this.#connection.send(item.kind === 'nak' ? framed(packet) : bytesOfText('-'))
      }
    }
  }

  #receive(deadline: number, mayGiveUp: boolean): undefined {
    const bytes = this.#connection.receive(POLL_MS)
    if (!bytes) throw this.#fail('closed the connection.')
    this.#incoming.push(...this.#reader.read(bytes))
    if (this.#incoming.some(({ kind }) => kind === 'packet')) return undefined
    if (this.#host.now() > deadline)
      throw this.#fail(
        `did not answer in ${this.timeoutSeconds} s. Is it a GDB server, and is another debugger attached?`,
      )
    // A reply that is merely on its way is waited for, so that the two sides stay in step.
    if (
      mayGiveUp &&
      this.#host.interrupted() &&
      this.#host.now() > deadline - 1000 * this.timeoutSeconds + 10 * POLL_MS
    ) {
      this.close()
      throw new Interrupted(`Interrupted while waiting for ${this.address}. The connection is closed.`)
    }
    return undefined
  }
}
