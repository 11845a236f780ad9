import { createRequire } from 'node:module'
import { messageOf, TrsError } from '../stdlib/core/errors.js'
import { PACKAGE_ROOT } from './paths.js'

// The few parts of isolated-vm that trs uses. Which release is installed depends on Node, so none gives the types.
export interface Reference {
  apply(receiver: undefined, args: unknown[], options: object): Promise<unknown>
}

export interface Isolate {
  readonly isDisposed: boolean
  createContextSync(): { evalClosureSync(code: string, args: unknown[], options: object): Reference }
  dispose(): void
}

export interface IsolatedVm {
  Isolate: new (options: { memoryLimit: number; onCatastrophicError(message: string): void }) => Isolate
  Reference: new (value: unknown) => Reference
  ExternalCopy: new (value: unknown) => { copyInto(options?: { release: boolean }): unknown }
}

/** Loads the release that fits this Node. There is no fallback: nothing else isolates scripts. */
export function loadIsolatedVm(): IsolatedVm {
  const major = Number.parseInt(process.versions.node, 10)
  const releases = major < 22 ? [5] : major < 26 ? [6, 7] : [7]
  const require = createRequire(import.meta.url)
  let cause = ''
  for (const release of releases) {
    try {
      return require(`isolated-vm-${release}`)
    } catch (error) {
      cause ||= messageOf(error).split('\n')[0]
    }
  }
  const tools = major < 22 ? ' On Node 20 it is compiled, which needs python3, make and a C++ compiler.' : ''
  throw new TrsError(
    `trs runs scripts in isolated-vm, which did not load on Node ${process.versions.node}: ${cause}\n` +
      `Install trs again with this Node, with optional dependencies and install scripts allowed.${tools}\n` +
      `In a checkout, run npm ci in ${PACKAGE_ROOT}.`,
  )
}
