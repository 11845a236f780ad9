import { readdirSync, statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { TrsError } from '../../stdlib/core/errors.js'
import { BUNDLED_FIRMWARE, EXAMPLES } from '../paths.js'
import { attempt, createFile, kindOf, openFile } from './disk.js'
import { type Grants, realPath } from './grants.js'
import { locate, missingFile } from './locate.js'
import { connectSocket, nextChunk, openStream, splitHostAndPort } from './streams.js'
import type { Terminal } from './terminal.js'

interface Handle {
  read?(timeoutMs?: number): Uint8Array | undefined | Promise<Uint8Array | undefined>
  readInto?(bytes: Uint8Array): number
  write?(data: Uint8Array | string): void
  close(): void
  abort?(): void
}

export interface FileServiceOptions {
  readonly grants: Grants
  readonly terminal: Terminal
  readonly workingFolder: string
  readonly scriptFolder?: string
  /** False where a prompt owns standard input. */
  readonly hasInput: boolean
  /** Ends a wait for a pipe or socket. */
  signal(): AbortSignal
}

const MOST_HANDLES = 256

/** The files and sockets of a session. Every path from a script passes the grants here. */
export class FileService {
  readonly #options: FileServiceOptions
  readonly #handles = new Map<number, Handle>()
  readonly #announced = new Set<string>()
  #lastHandle = 0

  constructor(options: FileServiceOptions) {
    this.#options = options
  }

  /** The real path of something that the script may read. */
  async readable(shown: string, folders = this.#searchPath): Promise<string> {
    const path = realPath(locate(shown, folders))
    await this.#options.grants.checkRead(shown, path)
    return path
  }

  /** As `readable`, for something that must exist. */
  async existing(shown: string, folders?: string[]): Promise<string> {
    const path = await this.readable(shown, folders)
    if (kindOf(path)) return path
    throw this.#options.grants.mayRead(dirname(path))
      ? missingFile(shown, path)
      : new TrsError(`There is no file ${shown}.`)
  }

  async kind(shown: string): Promise<'file' | 'folder' | undefined> {
    return shown === '-' || shown.startsWith('tcp://') ? 'file' : kindOf(await this.readable(shown))
  }

  canRead(shown: string): boolean {
    const path = realPath(locate(shown, this.#searchPath))
    return this.#options.grants.mayRead(path) && kindOf(path) === 'file'
  }

  async list(shown: string): Promise<string[]> {
    const path = await this.readable(shown)
    return attempt(`list ${shown}`, () => readdirSync(path).sort())
  }

  async open(shown: string): Promise<{ handle: number; path: string; size?: number }> {
    if (shown.startsWith('tcp://')) return { handle: await this.connect(shown.slice('tcp://'.length)), path: shown }
    if (shown === '-' || shown === '/dev/stdin') {
      if (!this.#options.hasInput) throw new TrsError('Standard input belongs to the prompt. Give a file instead.')
      return { handle: this.#addStream(process.stdin), path: shown }
    }
    const path = await this.existing(shown)
    this.#announceBundled(shown)
    const stats = statSync(path)
    if (!stats.isFile() && !stats.isDirectory())
      return { handle: this.#addStream(attempt(`read ${shown}`, () => openStream(path))), path }
    const reader = openFile(shown, path)
    return { handle: this.#add(reader), path, size: reader.size }
  }

  async create(shown: string): Promise<number> {
    const { grants, terminal, workingFolder } = this.#options
    if (shown === '-' || shown === '/dev/stdout')
      return this.#add({ write: (data) => terminal.write(data), close() {} })
    const path = realPath(resolve(workingFolder, locate(shown, [workingFolder])))
    await grants.checkWrite(shown, path)
    const { write, commit, abort } = createFile(shown, path)
    return this.#add({ write, close: commit, abort })
  }

  async connect(hostAndPort: string): Promise<number> {
    const { host, port } = splitHostAndPort(hostAndPort)
    await this.#options.grants.checkNet(host, port)
    const socket = await connectSocket(host, port, this.#options.signal())
    return this.#addStream(socket, (data) => void socket.write(data))
  }

  read(handle: number, timeoutMs?: number): ReturnType<NonNullable<Handle['read']>> {
    return this.#get(handle).read?.(timeoutMs)
  }

  readInto(handle: number, bytes: Uint8Array): number {
    return this.#get(handle).readInto?.(bytes) ?? 0
  }

  write(handle: number, data: Uint8Array | string): void {
    this.#get(handle).write?.(data)
  }

  close(handle: number, commit: boolean): void {
    const open = this.#handles.get(handle)
    this.#handles.delete(handle)
    if (!commit && open?.abort) open.abort()
    else open?.close()
  }

  /** Drops what is still open. A half-written file is not kept. */
  closeAll(): void {
    for (const handle of [...this.#handles.keys()]) this.close(handle, false)
  }

  get #searchPath(): string[] {
    const { workingFolder, scriptFolder } = this.#options
    return [workingFolder, ...(scriptFolder ? [scriptFolder] : []), BUNDLED_FIRMWARE]
  }

  /** Someone who meant a file of their own must not get the demo unawares. */
  #announceBundled(shown: string): void {
    const { scriptFolder, workingFolder, terminal } = this.#options
    const isOwn = [workingFolder, scriptFolder ?? workingFolder].some((folder) => kindOf(resolve(folder, shown)))
    const [fileOrFolder] = shown.split('/')
    if (isOwn || scriptFolder?.startsWith(EXAMPLES) || this.#announced.has(fileOrFolder)) return
    this.#announced.add(fileOrFolder)
    terminal.warn(`Using the bundled ${fileOrFolder}.`)
  }

  #addStream(stream: Readable, write?: Handle['write']): number {
    let failure: Error | undefined
    stream.on('error', (error) => {
      failure = error
    })
    const read = async (timeoutMs?: number): Promise<Uint8Array | undefined> => {
      const chunk = await nextChunk(stream, this.#options.signal(), timeoutMs)
      // For a socket, an error is the peer going away, which its reader reports.
      if (failure && !write) throw new TrsError(`Cannot read the input: ${failure.message}.`)
      return chunk
    }
    return this.#add({ read, write, close: () => void stream.destroy() })
  }

  #add(handle: Handle): number {
    this.#handles.set(++this.#lastHandle, handle)
    if (this.#handles.size <= MOST_HANDLES) return this.#lastHandle
    this.close(this.#lastHandle, false)
    throw new TrsError(`More than ${MOST_HANDLES} files and connections are open.`)
  }

  #get(handle: number): Handle {
    const open = this.#handles.get(handle)
    if (!open) throw new TrsError('That file or connection is closed.')
    return open
  }
}
