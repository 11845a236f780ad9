// The entry of the bundle that runs inside the isolate.
import {
  type Context,
  createContext,
  createGlobals,
  GdbStub,
  hex,
  Interrupted,
  inspect,
  type Plugin,
  Report,
  TrsError,
} from '../../stdlib/index.js'
import type { IsolateCalls, Job, MemberPath, Progress, Startup, TargetStatus } from '../bridge.js'
import { builtInPlugins } from './bundles.js'
import { failureOf } from './failure.js'
import { bridgedHost, type HostReference, hostCaller } from './host.js'
import { commandAt, membersAt, trackProxies, wordsOf } from './introspection.js'
import { type Lesson, readLesson, runLessonPart } from './lesson.js'
import { Modules } from './modules.js'
import { Declarations, variableGetters } from './scope.js'
import { statusOf } from './status.js'
import { Timers } from './timers.js'
import { webGlobals } from './web-globals.js'

function install(globals: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(globals))) {
    if (descriptor.get) variableGetters.add(descriptor.get)
    Object.defineProperty(globalThis, name, { ...descriptor, configurable: true })
  }
}

/** At a prompt, a whole number is shown in hex too, with its symbol if it is an address. */
function echoOf({ board }: Context, value: unknown): string | undefined {
  if (value === undefined || Report.wasJustShown(value)) return undefined
  const isLarge = (Number.isSafeInteger(value) || typeof value === 'bigint') && (value as number) > 255
  if (!isLarge) return inspect(value)
  const symbol = board.image.symbolize(value as number)
  return `${inspect(value)}  (${hex(value as number, 1)}${symbol && ` <${symbol}>`})`
}

class Runtime implements IsolateCalls {
  readonly #flag: Int32Array
  readonly #context: Context
  readonly #modules: Modules
  readonly #gdb: GdbStub
  readonly #timers = new Timers()
  #settled: Progress | undefined
  #declarations = new Declarations()
  #jobs = 0
  #lesson: Lesson | undefined

  constructor(reference: HostReference, flag: Int32Array, { args, interactive, plugins, stage }: Startup) {
    const call = hostCaller(reference)
    const host = bridgedHost(call, flag, new Uint8Array(stage), interactive)
    this.#flag = flag
    this.#context = createContext(host, builtInPlugins(call, plugins))
    this.#modules = new Modules(call, flag)
    const globals = createGlobals(this.#context)
    this.#gdb = new GdbStub(this.#context, globals.target)
    install(globals)
    install({ ...webGlobals(host), ...this.#timers.globals, args })
    trackProxies()
    // Its memory would escape the isolate's limit.
    Reflect.deleteProperty(globalThis, 'WebAssembly')
    Error.stackTraceLimit = 64
  }

  members(path: MemberPath): string[] {
    return membersAt(this.#context, path)
  }

  command(path: MemberPath): ReturnType<IsolateCalls['command']> {
    return commandAt(this.#context, path)
  }

  words(kind: Parameters<IsolateCalls['words']>[0], typed: string): string[] {
    return wordsOf(this.#context, kind, typed)
  }

  status(): TargetStatus | undefined {
    return statusOf(this.#context)
  }

  start(job: Job): void {
    const id = ++this.#jobs
    this.#settled = undefined
    this.#declarations = new Declarations()
    this.#timers.clear()
    this.#modules.forget()
    this.#perform(job).then(
      (echo) => {
        if (id === this.#jobs) this.#settled ??= { state: 'done', echo }
      },
      (error) => {
        if (id === this.#jobs) this.#fail(error)
      },
    )
  }

  advance(): void {
    try {
      if (this.#flag[0] !== 0) throw new Interrupted('Interrupted.')
      this.#timers.runDue()
    } catch (error) {
      this.#fail(error)
    }
  }

  progress(): Progress {
    const milliseconds = this.#timers.millisecondsToNext
    if (milliseconds !== undefined) return { state: 'waiting', milliseconds }
    if (!this.#settled) this.#fail(new TrsError('The script awaits a promise that nothing can settle.'))
    return this.#settled as Progress
  }

  #fail(error: unknown): void {
    this.#timers.clear()
    this.#declarations.rollBack()
    this.#settled = { state: 'failed', failure: failureOf(error, this.#modules.lastThrow) }
  }

  async #perform(job: Job): Promise<string | undefined> {
    const declarations = this.#declarations
    if (job.kind === 'call') {
      const owner = job.path.slice(0, -1).reduce((object: object, name) => Reflect.get(object, name), globalThis)
      return JSON.stringify(Reflect.apply(Reflect.get(owner, job.path[job.path.length - 1]), owner, job.args))
    }
    if (job.kind === 'gdb') return this.#gdb.answer(job.packet)
    if (job.kind === 'lesson') {
      this.#lesson = readLesson((await this.#modules.run(job.source)).default)
      return JSON.stringify(this.#lesson)
    }
    if (job.kind === 'lesson-part') await runLessonPart(this.#lesson, job.part, job.step)
    if (job.kind === 'plugin') this.#addPlugin((await this.#modules.run(job.source)).default)
    if (job.kind === 'script')
      await this.#modules.run(job.source, { declarations: job.share ? declarations : undefined })
    if (job.kind !== 'input') return undefined
    let result: unknown
    const onResult = (value: unknown): void => {
      result = value
    }
    await this.#modules.run(job.source, { declarations, onResult })
    if (!job.echo) return undefined
    if (result !== undefined)
      Object.defineProperty(globalThis, '_', { value: result, writable: true, configurable: true })
    return echoOf(this.#context, result)
  }

  #addPlugin(plugin: unknown): void {
    if (typeof (plugin as Plugin | undefined)?.name !== 'string') {
      throw new TrsError('A plugin must `export default { name, … }`. docs/plugins.md has the contract.')
    }
    this.#context.registry.add(plugin as Plugin)
    install(createGlobals(this.#context))
  }
}

/** Returns the one function through which the host drives the isolate. */
export function connect(
  reference: HostReference,
  flag: SharedArrayBuffer,
  startup: Startup,
): (name: keyof IsolateCalls, args: never[]) => unknown {
  const runtime = new Runtime(reference, new Int32Array(flag), startup)
  return (name, args) => Reflect.apply(runtime[name], runtime, args)
}
