import { lstatSync, readlinkSync, realpathSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { TrsError } from '../../stdlib/core/errors.js'

export interface GrantOptions {
  readonly workingFolder: string
  /** Files or folders; `true` for everything. */
  readonly read?: readonly string[] | true
  readonly write?: readonly string[] | true
  /** `HOST` or `HOST:PORT`; `true` for every host. */
  readonly net?: readonly string[] | true
}

/** Asks the user about one access. The console has one; a script is refused instead. */
export type Asker = (question: string) => Promise<boolean>

const MOST_LINKS = 40

/** The path with every link resolved, whether or not the file exists yet. */
export function realPath(path: string, links = 0): string {
  try {
    return realpathSync.native(path)
  } catch {
    if (links > MOST_LINKS) throw new TrsError(`${path} leads through too many links.`)
    if (dirname(path) === path) return path
    const own = join(realPath(dirname(path), links), basename(path))
    // A shell's <(command) is a link to a pipe that has no path.
    if (!isLink(own) || (own.startsWith('/proc/') && readlinkSync(own).startsWith('pipe:'))) return own
    return realPath(resolve(dirname(own), readlinkSync(own)), links + 1)
  }
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink()
  } catch {
    return false
  }
}

/** The steps from `folder` down to `path`; undefined if it does not lie within. */
function stepsWithin(folder: string, path: string): string[] | undefined {
  const route = relative(folder, path)
  const steps = route === '' ? [] : route.split(sep)
  return steps[0] === '..' || isAbsolute(route) ? undefined : steps
}

/** What a script may reach. docs/scripts.md states the rules. */
export class Grants {
  ask: Asker | undefined
  readonly #workingFolder: string
  readonly #allowed: Record<'read' | 'write' | 'net', string[] | true>

  constructor({ workingFolder, read = [], write = [], net = [] }: GrantOptions) {
    const real = (paths: readonly string[] | true): string[] | true =>
      paths === true || paths.map((path) => realPath(resolve(workingFolder, path)))
    this.#workingFolder = realPath(workingFolder)
    this.#allowed = { read: real(read), write: real(write), net: net === true || [...net] }
  }

  /** `path` is real. */
  mayRead(path: string): boolean {
    return stepsWithin(this.#workingFolder, path) !== undefined || this.#listed('read', path)
  }

  async checkRead(shown: string, path: string): Promise<void> {
    if (!this.mayRead(path))
      await this.#widen('read', path, `read ${shown}`, 'it lies outside the folders that scripts may read')
  }

  async checkWrite(shown: string, path: string): Promise<void> {
    const steps = stepsWithin(this.#workingFolder, path)
    if (this.#listed('write', path) || steps?.every((step) => !step.startsWith('.'))) return
    await this.#widen(
      'write',
      path,
      `write ${shown}`,
      steps ? 'it is a dot-file or in a dot-folder' : 'it lies outside the working folder',
    )
  }

  async checkNet(host: string, port: number): Promise<void> {
    const { net } = this.#allowed
    const address = `${host}:${port}`
    if (net === true || net.includes(host) || net.includes(address)) return
    await this.#widen('net', address, `connect to ${address}`, 'scripts have no network by default')
  }

  #listed(kind: 'read' | 'write', path: string): boolean {
    const allowed = this.#allowed[kind]
    return allowed === true || allowed.some((root) => stepsWithin(root, path))
  }

  async #widen(kind: 'read' | 'write' | 'net', subject: string, action: string, reason: string): Promise<void> {
    const allowed = this.#allowed[kind]
    if (await this.ask?.(`Allow this session to ${kind === 'net' ? 'connect to' : kind} ${subject}?`)) {
      if (allowed !== true) allowed.push(subject)
      return
    }
    throw new TrsError(`Not allowed to ${action}: ${reason}. Run trs with --allow-${kind}=${subject} to grant it.`)
  }
}
