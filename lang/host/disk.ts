import * as fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { messageOf, TrsError } from '../../stdlib/core/errors.js'
import type { ByteReader, ByteWriter } from '../../stdlib/core/host.js'

const READ_SIZE = 1 << 18

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'it would be larger than the system allows',
  EROFS: 'the file system is read-only',
  ENAMETOOLONG: 'the name is too long',
}

export function errorCode(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? ''
}

/** Runs a file operation, and puts its failure in plain words. */
export function attempt<T>(action: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (error instanceof TrsError) throw error
    throw new TrsError(`Cannot ${action}: ${CAUSES[errorCode(error)] ?? messageOf(error)}.`)
  }
}

export function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    return fs.statSync(path).isDirectory() ? 'folder' : 'file'
  } catch {
    return undefined
  }
}

const pause = new Int32Array(new SharedArrayBuffer(4))

/** Writes everything, waiting for a slow reader at the other end of a pipe. */
export function writeFully(descriptor: number, data: Uint8Array | string): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data
  for (let at = 0; at < bytes.length; ) {
    try {
      at += fs.writeSync(descriptor, bytes, at)
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error
      Atomics.wait(pause, 0, 0, 1)
    }
  }
}

export function openFile(shown: string, path: string): ByteReader & { readInto(bytes: Uint8Array): number } {
  const action = `read ${shown}`
  const descriptor = attempt(action, () => fs.openSync(path, 'r'))
  const stats = fs.fstatSync(descriptor)
  if (stats.isDirectory()) {
    fs.closeSync(descriptor)
    throw new TrsError(`Cannot ${action}: it is a folder.`)
  }
  const readInto = (bytes: Uint8Array): number => attempt(action, () => fs.readSync(descriptor, bytes))
  return {
    path,
    readInto,
    size: stats.isFile() ? stats.size : undefined,
    read() {
      const bytes = new Uint8Array(stats.isFile() ? Math.min(READ_SIZE, stats.size + 1) : READ_SIZE)
      const size = readInto(bytes)
      return size === 0 ? undefined : size === bytes.length ? bytes : bytes.slice(0, size)
    },
    close: () => fs.closeSync(descriptor),
  }
}

/** Writes beside the file and renames at the end, so that a full disk or a kill leaves the old one whole. */
export function createFile(shown: string, path: string): ByteWriter {
  const action = `write ${shown}`
  const old = attempt(action, () => fs.statSync(path, { throwIfNoEntry: false }))
  if (old?.isDirectory()) throw new TrsError(`Cannot ${action}: it is a folder.`)
  const isDevice = old !== undefined && !old.isFile()
  const unique = Math.random().toString(36).slice(2, 10)
  const draft = isDevice ? path : join(dirname(path), `.${basename(path).slice(0, 64)}.${unique}.part`)
  let descriptor: number | undefined = attempt(action, () => {
    if (old) fs.accessSync(path, fs.constants.W_OK)
    else fs.mkdirSync(dirname(path), { recursive: true })
    return fs.openSync(draft, isDevice ? 'w' : 'wx', old ? old.mode & 0o777 : 0o666)
  })
  const close = (): void => {
    if (descriptor !== undefined) fs.closeSync(descriptor)
    descriptor = undefined
  }
  const abort = (): void => {
    close()
    if (!isDevice) fs.rmSync(draft, { force: true })
  }
  return {
    write: (data) => attempt(action, () => writeFully(descriptor as number, data)),
    abort,
    commit() {
      try {
        attempt(action, () => {
          close()
          if (!isDevice) fs.renameSync(draft, path)
        })
      } catch (error) {
        abort()
        throw error
      }
    },
  }
}

export function writeWholeFile(path: string, data: Uint8Array | string): void {
  const writer = createFile(path, path)
  try {
    writer.write(data)
  } catch (error) {
    writer.abort()
    throw error
  }
  writer.commit()
}
