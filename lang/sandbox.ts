import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Interrupted, messageOf } from '../stdlib/core/errors.js'
import type { HostCalls, IsolateCalls, Reply, Startup } from './bridge.js'
import { type Isolate, loadIsolatedVm, type Reference } from './isolated-vm.js'
import { ISOLATE_BUNDLES } from './paths.js'

export type HostHandlers = {
  [Name in keyof HostCalls]: (
    ...args: Parameters<HostCalls[Name]>
  ) => ReturnType<HostCalls[Name]> | Promise<ReturnType<HostCalls[Name]>>
}

const BY_COPY = { arguments: { copy: true }, result: { copy: true } }

export function readBundle(name: string): string {
  return readFileSync(join(ISOLATE_BUNDLES, name), 'utf8')
}

/** One isolate with the runtime in it. It holds a single reference to the host, which returns only copies. */
export class Sandbox {
  readonly #isolate: Isolate
  readonly #dispatch: Reference

  constructor(memoryLimit: number, flag: SharedArrayBuffer, startup: Startup, handlers: HostHandlers) {
    const ivm = loadIsolatedVm()
    const copy = (value: unknown): unknown => new ivm.ExternalCopy(value).copyInto({ release: true })
    const answer = async (name: keyof HostCalls, args: never[]): Promise<Reply> => {
      try {
        if (!Object.hasOwn(handlers, name)) return { error: `The host has no call '${name}'.` }
        return { value: await Reflect.apply(handlers[name], undefined, args) }
      } catch (error) {
        return error instanceof Interrupted ? { interrupted: true } : { error: messageOf(error) }
      }
    }
    const host = new ivm.Reference(async (name: keyof HostCalls, args: never[]) => copy(await answer(name, args)))
    this.#isolate = new ivm.Isolate({
      memoryLimit,
      // The isolate's thread is lost for good, so the process cannot end in the usual way.
      onCatastrophicError() {
        process.stderr.write(
          `The script used more than its ${memoryLimit} MB of memory. Raise the limit with --memory.\n`,
        )
        process.kill(process.pid, 'SIGKILL')
      },
    })
    this.#dispatch = this.#isolate
      .createContextSync()
      .evalClosureSync(
        `${readBundle('runtime.js')}\nreturn runtime.connect($0, $1, $2)`,
        [host, copy(flag), copy(startup)],
        {
          filename: 'trs-runtime',
          result: { reference: true },
        },
      )
  }

  get isLost(): boolean {
    return this.#isolate.isDisposed
  }

  call<Name extends keyof IsolateCalls>(
    name: Name,
    ...args: Parameters<IsolateCalls[Name]>
  ): Promise<ReturnType<IsolateCalls[Name]>> {
    return this.#dispatch.apply(undefined, [name, args], BY_COPY) as Promise<ReturnType<IsolateCalls[Name]>>
  }

  dispose(): void {
    if (!this.isLost) this.#isolate.dispose()
  }
}
