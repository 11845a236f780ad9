import type { View } from '../views/view.js'

export interface ByteReader {
  /** The path that was opened, after the host's search. */
  readonly path: string
  /** Absent for a pipe or socket, which can be read only once. */
  readonly size?: number
  /** The next bytes, as soon as there are any; undefined at the end. */
  read(): Uint8Array | undefined
  close(): void
}

/** A file appears whole on `commit`, or not at all. */
export interface ByteWriter {
  write(data: Uint8Array | string): void
  commit(): void
  abort(): void
}

export interface Connection {
  send(bytes: Uint8Array): void
  /** Empty if nothing came in time; undefined once the peer has closed. */
  receive(timeoutMs: number): Uint8Array | undefined
  close(): void
}

export interface HostFiles {
  kind(path: string): 'file' | 'folder' | undefined
  /** Whether it is a file that may be read. Unlike the others, this never refuses or asks. */
  canRead(path: string): boolean
  list(folder: string): string[]
  /** `-` is standard input, and `tcp://HOST:PORT` a socket. */
  open(path: string): ByteReader
  /** `-` is standard output. */
  create(path: string): ByteWriter
}

/** All that stdlib and the plugins know of the world outside. Every call is synchronous. */
export interface Host {
  /** A person is at a prompt: output is kept short, and Ctrl-C stands in for run limits. */
  readonly interactive: boolean
  readonly files: HostFiles
  /** A result. A line break is added. */
  print(text: string): void
  /** Anything that is not a result. */
  warn(text: string): void
  /** Cheap enough to call for each chunk of work; the host thins the calls out. */
  progress(describe: () => string): void
  /** Whether long work should stop. Ask at least every few milliseconds. */
  interrupted(): boolean
  /** Milliseconds, for measuring only. */
  now(): number
  connect(hostAndPort: string): Connection
  /** Runs a full-screen view until the user leaves it. False where there is no screen for it. */
  show(view: View): boolean
}
