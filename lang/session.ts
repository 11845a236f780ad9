import { dirname, isAbsolute, relative } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Interrupted, messageOf, TrsError } from '../stdlib/core/errors.js'
import {
  type CompiledSource,
  type Failure,
  type IsolateCalls,
  type Job,
  type PluginManifest,
  RUNNING,
  STAGE_SIZE,
  STOPPED_BY_TIMEOUT,
  STOPPED_BY_USER,
} from './bridge.js'
import { FileService } from './host/file-service.js'
import { type GrantOptions, Grants } from './host/grants.js'
import { readScript } from './host/script-file.js'
import { SILENCE, type Terminal } from './host/terminal.js'
import { type HostHandlers, readBundle, Sandbox } from './sandbox.js'
import { Sources } from './sources.js'

export const DEFAULT_MEMORY_MB = 2048
/** How long code that polls no flag, such as a regular expression, may ignore a stop before it is ended by force. */
const GRACE_MS = 1500

export interface SessionOptions extends GrantOptions {
  readonly terminal: Terminal
  readonly scriptFolder?: string
  readonly args?: readonly string[]
  /** A person is at a prompt. */
  readonly interactive?: boolean
  /** A prompt reads standard input, so scripts cannot. */
  readonly hasPrompt?: boolean
  /** Files given with `--plugin`. */
  readonly plugins?: readonly string[]
  readonly memoryMb?: number
  /** For each script or input. */
  readonly timeoutSeconds?: number
}

export interface InputOptions {
  /** What errors call it. */
  readonly name?: string
  /** The file that it came from, where its imports start. */
  readonly file?: string
  /** Whether its value is shown and becomes `_`. */
  readonly echo?: boolean
}

export type Outcome =
  /** `echo` is the value of a prompt's input as text, or a call's result as JSON. */
  | { readonly ok: true; readonly echo?: string }
  /** `lost` if the isolate went down, and with it all variables and the target. */
  | {
      readonly ok: false
      readonly error: string
      readonly failure: Failure
      readonly interrupted: boolean
      readonly lost: boolean
    }

/** Runs scripts and a prompt's inputs, one at a time, in one sandbox. */
export class Session {
  readonly grants: Grants
  readonly #options: SessionOptions
  readonly #sources = new Sources()
  readonly #files: FileService
  readonly #stage = new Uint8Array(new SharedArrayBuffer(STAGE_SIZE))
  readonly #flag = new Int32Array(new SharedArrayBuffer(4))
  #sandbox: Sandbox | undefined
  #waits = new AbortController()
  #queue: Promise<unknown> = Promise.resolve()
  #stoppedAt: number | undefined
  #running = false
  #inputs = 0
  #terminal: Terminal

  constructor(options: SessionOptions) {
    this.#options = options
    this.#terminal = options.terminal
    this.grants = new Grants(options)
    this.#files = new FileService({
      ...options,
      grants: this.grants,
      hasInput: !options.hasPrompt,
      signal: () => this.#waits.signal,
    })
  }

  get isRunning(): boolean {
    return this.#running
  }

  /** Runs a prompt's input. Its top-level names stay, and may be declared again. */
  evaluate(
    text: string,
    { name = `input ${++this.#inputs}`, file = '', echo = true }: InputOptions = {},
  ): Promise<Outcome> {
    return this.#submit(() => ({ kind: 'input', source: this.#sources.compile(name, file, text, true), echo }))
  }

  /** Runs a script. With `share`, its top-level names stay for a prompt. */
  runFile(path: string, share = false): Promise<Outcome> {
    return this.#submit(async () => ({ kind: 'script', source: await this.#compileFile(path, ''), share }))
  }

  answerGdb(packet: string): Promise<Outcome> {
    return this.#submit(() => ({ kind: 'gdb', packet }))
  }

  openLesson(path: string): Promise<Outcome> {
    return this.#submit(async () => ({ kind: 'lesson', source: await this.#compileFile(path, '') }))
  }

  runLessonPart(part: 'setup' | 'check', step?: number): Promise<Outcome> {
    return this.#submit(() => ({ kind: 'lesson-part', part, step }))
  }

  /** Calls a script object's method, such as `decoder.convert`, with plain data. */
  call(method: string, ...args: unknown[]): Promise<Outcome> {
    return this.#submit(() => ({ kind: 'call', path: method.split('.'), args }))
  }

  /** Asks the runtime something that runs no user code. */
  query<Name extends keyof IsolateCalls>(
    name: Name,
    ...args: Parameters<IsolateCalls[Name]>
  ): Promise<ReturnType<IsolateCalls[Name]>> {
    return this.#inTurn(async () => (await this.#ready()).call(name, ...args))
  }

  /** What scripts print during `work` is dropped, and views do not open. */
  async silently(work: () => Promise<void>): Promise<void> {
    this.#terminal = SILENCE
    try {
      await work()
    } finally {
      this.#terminal = this.#options.terminal
    }
  }

  /** Ctrl-C. A second one, after the first was ignored, ends the code by force. */
  interrupt(): void {
    if (!this.#running) return
    if (this.#stoppedAt === undefined) this.#stop(STOPPED_BY_USER)
    else if (performance.now() - this.#stoppedAt > GRACE_MS) this.#sandbox?.dispose()
  }

  /** Ends whatever runs. A half-written file is dropped. */
  async close(): Promise<void> {
    this.#stop(STOPPED_BY_USER)
    this.#sandbox?.dispose()
    await Promise.race([this.#queue, sleep(GRACE_MS, undefined, { ref: false })])
    this.#files.closeAll()
  }

  #stop(cause: number): void {
    this.#stoppedAt = performance.now()
    Atomics.store(this.#flag, 0, cause)
    this.#waits.abort(new Interrupted())
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work)
    this.#queue = result.catch(() => {})
    return result
  }

  #submit(makeJob: () => Job | Promise<Job>): Promise<Outcome> {
    return this.#inTurn(async () => {
      const { timeoutSeconds } = this.#options
      const timers =
        timeoutSeconds === undefined
          ? []
          : [
              setTimeout(() => this.#stop(STOPPED_BY_TIMEOUT), 1000 * timeoutSeconds),
              setTimeout(() => this.#sandbox?.dispose(), 1000 * timeoutSeconds + GRACE_MS),
            ]
      this.#running = true
      try {
        return await this.#run(await this.#ready(), await makeJob())
      } catch (error) {
        const { name = 'Error', stack = '' } = error instanceof Error ? error : {}
        return this.#failed({ name, message: messageOf(error), stack })
      } finally {
        for (const timer of timers) clearTimeout(timer)
        this.#running = false
        this.#stoppedAt = undefined
        if (this.#waits.signal.aborted) this.#waits = new AbortController()
        Atomics.store(this.#flag, 0, RUNNING)
      }
    })
  }

  async #run(sandbox: Sandbox, job: Job): Promise<Outcome> {
    await sandbox.call('start', job)
    for (;;) {
      const progress = await sandbox.call('progress')
      if (progress.state === 'done') return { ok: true, echo: progress.echo }
      if (progress.state === 'failed') return this.#failed(progress.failure)
      await sleep(progress.milliseconds, undefined, { signal: this.#waits.signal }).catch(() => {})
      await sandbox.call('advance')
    }
  }

  #failed(failure: Failure): Outcome {
    const { timeoutSeconds, memoryMb = DEFAULT_MEMORY_MB, hasPrompt } = this.#options
    const cause = Atomics.load(this.#flag, 0)
    const lost = this.#sandbox?.isLost ?? false
    const outOfTime = `The time limit of ${timeoutSeconds} s is up. Raise it with --timeout.`
    const outOfMemory = `The script went past its memory limit of ${memoryMb} MB. Raise it with --memory.`
    let { message } = failure
    if (cause === STOPPED_BY_TIMEOUT && (lost || failure.name === 'Interrupted')) message = outOfTime
    else if (lost)
      message = cause === STOPPED_BY_USER ? 'The code did not heed Ctrl-C, and was ended by force.' : outOfMemory
    else if (message === 'Array buffer allocation failed') message = outOfMemory
    if (lost) {
      this.#files.closeAll()
      this.#sandbox = undefined
      if (hasPrompt) message += ' All variables, captures and the target were lost; saved files are untouched.'
    }
    const error = this.#sources.describe(lost ? { name: 'Error', message, stack: '' } : { ...failure, message })
    return { ok: false, error, failure, interrupted: cause === STOPPED_BY_USER, lost }
  }

  async #ready(): Promise<Sandbox> {
    if (this.#sandbox) return this.#sandbox
    const { memoryMb = DEFAULT_MEMORY_MB, args = [], interactive = false } = this.#options
    const plugins: PluginManifest[] = JSON.parse(readBundle('plugins.json'))
    const buffer = this.#flag.buffer as SharedArrayBuffer
    const stage = this.#stage.buffer as SharedArrayBuffer
    const sandbox = new Sandbox(memoryMb, buffer, { args, interactive, plugins, stage }, this.#handlers(plugins))
    this.#sandbox = sandbox
    for (const path of this.#options.plugins ?? []) {
      const outcome = await this.#run(sandbox, { kind: 'plugin', source: await this.#compileFile(path, '') })
      if (!outcome.ok) throw new TrsError(`The plugin ${path} did not load. ${outcome.error}`)
    }
    return sandbox
  }

  async #compileFile(specifier: string, importer: string): Promise<CompiledSource> {
    const { workingFolder } = this.#options
    if (importer !== '' && !/^\.{0,2}\/|\.(trs|m?js)$/.test(specifier)) {
      throw new TrsError(
        `Cannot import '${specifier}'. A script can import other scripts by path, as in './helpers.trs'.`,
      )
    }
    const path = await this.#files.existing(specifier, [isAbsolute(importer) ? dirname(importer) : workingFolder])
    const nearby = relative(workingFolder, path)
    return this.#sources.compile(nearby.startsWith('..') ? path : nearby, path, readScript(specifier, path), false)
  }

  /** Arguments come from the isolate, so each is taken as untrusted. */
  #handlers(plugins: readonly PluginManifest[]): HostHandlers {
    const files = this.#files
    return {
      print: (text) => this.#terminal.print(String(text)),
      warn: (text) => this.#terminal.warn(String(text)),
      progress: (text) => this.#terminal.progress?.(String(text)),
      now: () => performance.now(),
      kind: (path) => files.kind(String(path)),
      canRead: (path) => files.canRead(String(path)),
      list: (path) => files.list(String(path)),
      open: (path) => files.open(String(path)),
      read: (handle, timeoutMs) => files.read(handle, timeoutMs),
      readToStage: (handle) => files.readInto(handle, this.#stage),
      create: (path) => files.create(String(path)),
      write: (handle, data) => files.write(handle, data instanceof Uint8Array ? data : String(data)),
      writeFromStage: (handle, length) => files.write(handle, this.#stage.subarray(0, length)),
      close: (handle) => files.close(handle, true),
      abort: (handle) => files.close(handle, false),
      connect: (address) => files.connect(String(address)),
      bundle: (name) => readBundle(`${plugins.find((plugin) => plugin.name === name)?.name}.js`),
      compile: (specifier, importer) => this.#compileFile(String(specifier), String(importer) || '.'),
      openView: () => this.#terminal.screen?.open(),
      drawView: (frame) => this.#terminal.screen?.draw(frame) ?? { key: 'escape', width: 0, height: 0 },
      closeView: () => this.#terminal.screen?.close(),
    }
  }
}
