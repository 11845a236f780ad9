import { type AddressInfo, createServer, type Socket } from 'node:net'
import { errorCode } from '../lang/host/disk.js'
import type { Terminal } from '../lang/host/terminal.js'
import type { Session } from '../lang/session.js'
import { messageOf } from '../stdlib/core/errors.js'
import { printable } from '../stdlib/core/text.js'
import { framed, hexOfText, PacketReader, textOfHex } from '../stdlib/gdb/packets.js'
import { type CommonFlags, EXIT, ending, exitWith, launch, statusOf } from './launch.js'
import { standardTerminal, warn } from './standard-terminal.js'

export interface GdbServerFlags extends CommonFlags {
  port: number
  chip?: string
}

const OUTPUT_PER_PACKET = 1000
/** GDB takes console output only while it waits for one of these. */
const TAKES_OUTPUT = /^(b?[cs]$|[CS]|qRcmd,)/

/** One debugger's connection. */
class GdbClient {
  readonly #socket: Socket
  readonly #session: Session
  readonly #onKill: () => void
  readonly #reader = new PacketReader(false)
  #turn: Promise<void> = Promise.resolve()
  #acknowledges = true
  #lastSent: Uint8Array | undefined
  #answering = ''

  constructor(socket: Socket, session: Session, onKill: () => void) {
    this.#socket = socket
    this.#session = session
    this.#onKill = onKill
    socket.setNoDelay(true).on('error', () => {})
    // A web page can send a request to a loopback port, with a packet in its body.
    socket.once('data', (bytes) => /^[A-Z]+ /.test(bytes.toString('latin1', 0, 10)) && socket.destroy())
    socket.on('data', (bytes) => socket.destroyed || this.#receive(bytes))
  }

  /** Returns whether GDB could take it. */
  show(text: string): boolean {
    if (!TAKES_OUTPUT.test(this.#answering)) return false
    const digits = hexOfText(`${printable(text)}\n`)
    for (let at = 0; at < digits.length; at += OUTPUT_PER_PACKET)
      this.#send(`O${digits.slice(at, at + OUTPUT_PER_PACKET)}`)
    return true
  }

  #receive(bytes: Uint8Array): void {
    try {
      for (const item of this.#reader.read(bytes)) {
        if (item.kind === 'break') this.#stop()
        if (item.kind === 'nak' && this.#lastSent) this.#socket.write(this.#lastSent)
        if (this.#acknowledges && (item.kind === 'packet' || item.kind === 'corrupt'))
          this.#socket.write(item.kind === 'packet' ? '+' : '-')
        if (item.kind === 'packet') this.#turn = this.#turn.then(() => this.#answer(item.text))
      }
    } catch (error) {
      warn(messageOf(error))
      this.#socket.destroy()
    }
  }

  /** The break may come in the same read as the packet that it is to stop. */
  #stop(): void {
    setImmediate(() => this.#session.interrupt())
  }

  async #answer(packet: string): Promise<void> {
    if (this.#socket.destroyed) return
    this.#answering = packet
    if (packet === 'k' || packet.startsWith('vKill')) {
      this.#socket.end(packet === 'k' ? '' : framed('OK'), this.#onKill)
    } else if (packet === 'QStartNoAckMode') {
      this.#acknowledges = false
      this.#send('OK')
    } else if (packet.startsWith('qRcmd,')) {
      const outcome = await this.#session.evaluate(textOfHex(packet.slice('qRcmd,'.length)), { name: 'monitor' })
      const text = outcome.ok ? outcome.echo : outcome.error
      if (text !== undefined) this.show(text)
      this.#send('OK')
    } else {
      const outcome = await this.#session.answerGdb(packet)
      if (!outcome.ok) warn(outcome.error)
      this.#send(outcome.ok ? (outcome.echo ?? '') : 'E01')
    }
    this.#answering = ''
  }

  #send(text: string): void {
    this.#lastSent = framed(text)
    if (this.#socket.writable) this.#socket.write(this.#lastSent)
  }
}

/** `trs gdbserver FIRMWARE`. It serves one debugger at a time, until Ctrl-C or GDB's `kill`. */
export async function gdbServerCommand(firmware: string, flags: GdbServerFlags): Promise<void> {
  let client: GdbClient | undefined
  const own = standardTerminal(() => {})
  const terminal: Terminal = {
    ...own,
    print: (text) => client?.show(text) || own.print(text),
    warn: (text) => client?.show(text) || warn(text),
  }
  const session = launch(flags, { inputs: [firmware], terminal })
  const loaded = await session.evaluate(
    `target.load(${JSON.stringify(firmware)}, ${JSON.stringify({ chip: flags.chip })})`,
  )
  if (!loaded.ok)
    return exitWith(session, statusOf({ ...loaded, error: `Error: ${loaded.failure.message}` }, EXIT.usage))

  const server = createServer((socket) => {
    client = new GdbClient(socket, session, () => exitWith(session, EXIT.ok))
    const hangUp = (): void => socket.destroySoon()
    ending.signal.addEventListener('abort', hangUp)
    socket.on('close', () => {
      ending.signal.removeEventListener('abort', hangUp)
      if (ending.signal.aborted) return
      client = undefined
      session.interrupt()
      void session.answerGdb('D')
    })
  })
  server.maxConnections = 1
  server.on('error', (error) => {
    warn(
      `Error: Cannot listen on port ${flags.port}: ${errorCode(error) === 'EADDRINUSE' ? 'it is in use' : error.message}. Choose another with --port.`,
    )
    exitWith(session, EXIT.usage)
  })
  server.listen({ port: flags.port, host: '127.0.0.1', signal: ending.signal }, () => {
    warn(
      `${loaded.echo}\nListening on 127.0.0.1:${(server.address() as AddressInfo).port}. In GDB, give \`target remote\` that address.`,
    )
  })
  process.on('SIGINT', () => exitWith(session, EXIT.interrupted))
}
