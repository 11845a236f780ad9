import { readdirSync } from 'node:fs'
import { TrsError } from '../../stdlib/core/errors.js'
import type { Host } from '../../stdlib/core/host.js'
import { printable } from '../../stdlib/core/text.js'
import { BUNDLED_FIRMWARE } from '../paths.js'
import { attempt, createFile, kindOf, openFile, writeFully } from './disk.js'
import { locate } from './locate.js'

/** A host for programs that use trs as a library. It has Node's own rights: there is no sandbox. */
export function nodeHost(workingFolder = process.cwd()): Host {
  const find = (path: string): string => locate(path, [workingFolder, BUNDLED_FIRMWARE])
  const standardOutput = { write: (data: Uint8Array | string) => writeFully(1, data), commit() {}, abort() {} }
  return {
    interactive: false,
    files: {
      kind: (path) => kindOf(find(path)),
      canRead: (path) => kindOf(find(path)) === 'file',
      list: (path) => attempt(`list ${path}`, () => readdirSync(find(path)).sort()),
      open: (path) => openFile(path, path === '-' ? '/dev/stdin' : find(path)),
      create: (path) => (path === '-' ? standardOutput : createFile(path, locate(path, [workingFolder]))),
    },
    print: (text) => console.log(printable(text)),
    warn: (text) => console.error(printable(text)),
    progress() {},
    interrupted: () => false,
    now: () => performance.now(),
    connect() {
      throw new TrsError('Node has no synchronous sockets, so connections work only under the trs command.')
    },
    show: () => false,
  }
}
