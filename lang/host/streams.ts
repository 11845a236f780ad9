import { closeSync, constants, createReadStream, fstatSync, openSync } from 'node:fs'
import { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { isatty, ReadStream } from 'node:tty'
import { TrsError } from '../../stdlib/core/errors.js'
import { errorCode } from './disk.js'

const CONNECT_TIMEOUT_MS = 5000

/** The next bytes of a pipe or socket: undefined at its end, and empty if none came in time. */
export function nextChunk(stream: Readable, signal: AbortSignal, timeoutMs?: number): Promise<Uint8Array | undefined> {
  return new Promise((resolve, reject) => {
    const settle = (finish: () => void): void => {
      clearTimeout(timer)
      stream.off('readable', look).off('end', look).off('close', look)
      signal.removeEventListener('abort', look)
      finish()
    }
    const look = (): void => {
      if (signal.aborted) {
        settle(() => reject(signal.reason))
        return
      }
      const chunk: Buffer | null = stream.read()
      // A copy, since a Buffer shares its memory with others.
      if (chunk) settle(() => resolve(new Uint8Array(chunk)))
      else if (stream.readableEnded || stream.destroyed) settle(() => resolve(undefined))
    }
    const timer =
      timeoutMs === undefined ? undefined : setTimeout(() => settle(() => resolve(new Uint8Array(0))), timeoutMs)
    stream.on('readable', look).on('end', look).on('close', look)
    signal.addEventListener('abort', look)
    look()
  })
}

export function splitHostAndPort(text: string): { host: string; port: number } {
  const [, host, port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(text) ?? []
  if (!port || Number(port) > 65535) throw new TrsError(`'${text}' is not HOST:PORT, as in 'localhost:3333'.`)
  return { host: host || 'localhost', port: Number(port) }
}

export async function connectSocket(
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<import('node:net').Socket> {
  const { connect } = await import('node:net')
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, noDelay: true })
    const settle = (error?: unknown): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', abandon)
      if (error === undefined) resolve(socket)
      else {
        socket.destroy()
        reject(error)
      }
    }
    const fail = (cause: string): void => settle(new TrsError(`Cannot connect to ${host}:${port}: ${cause}.`))
    const abandon = (): void => settle(signal.reason)
    const timer = setTimeout(() => fail(`no answer in ${CONNECT_TIMEOUT_MS / 1000} s`), CONNECT_TIMEOUT_MS)
    signal.addEventListener('abort', abandon)
    socket.on('connect', () => settle())
    socket.on('error', (error) =>
      fail(errorCode(error) === 'ECONNREFUSED' ? 'nothing listens there. Start the server first' : error.message),
    )
  })
}

/** A named pipe or a device. A blocking read could not be called off, and would keep trs from ending. */
export function openStream(path: string): Readable {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY)
  if (fstatSync(fd).isFIFO()) return new Socket({ fd, readable: true, writable: false })
  if (isatty(fd)) return new ReadStream(fd)
  closeSync(fd)
  return createReadStream(path)
}
