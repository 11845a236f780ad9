// What crosses between the host and the isolate. Both sides import these; only plain data passes.
import type { Command, Line, Offers } from '../stdlib/index.js'

/** The values of the shared flag that stops running code. */
export const RUNNING = 0
export const STOPPED_BY_USER = 1
export const STOPPED_BY_TIMEOUT = 2

/** Files pass through one shared buffer of this size: copying each piece across costs three times as much. */
export const STAGE_SIZE = 1 << 20

/** The names that rewritten code uses for its helpers and for the flag. */
export const HELPERS = '$trs'
export const FLAG = '$trsFlag'
/** Stack frames of user code carry this and the source's number. */
export const SOURCE_URL = 'trs-source-'

export interface CompiledSource {
  /** A file's real path; for typed input, a key of its own. */
  readonly key: string
  /** Evaluates to `imports => async (helpers, flag) => void`. */
  readonly code: string
}

export interface PluginManifest {
  readonly name: string
  readonly offers: Offers
}

export interface Startup {
  readonly args: readonly string[]
  readonly interactive: boolean
  readonly plugins: readonly PluginManifest[]
  readonly stage: SharedArrayBuffer
}

export interface ViewFrame {
  readonly title: string
  readonly keys: string
  readonly lines: readonly Line[]
}

/** A key, or none if the screen only changed its size. */
export interface ViewInput {
  readonly key?: string
  readonly width: number
  readonly height: number
}

export interface HostCalls {
  print(text: string): void
  warn(text: string): void
  progress(text: string): void
  now(): number
  kind(path: string): 'file' | 'folder' | undefined
  canRead(path: string): boolean
  list(path: string): string[]
  open(path: string): { handle: number; path: string; size?: number }
  read(handle: number, timeoutMs?: number): Uint8Array | undefined
  /** For a file that has a size. Returns how many bytes it put on the stage. */
  readToStage(handle: number): number
  create(path: string): number
  write(handle: number, data: Uint8Array | string): void
  writeFromStage(handle: number, length: number): void
  /** Commits a file that was being written. */
  close(handle: number): void
  abort(handle: number): void
  connect(hostAndPort: string): number
  bundle(name: string): string
  compile(specifier: string, importer: string): CompiledSource
  /** Undefined where there is no screen. */
  openView(): ViewInput | undefined
  drawView(frame: ViewFrame): ViewInput
  closeView(): void
}

export type Reply = { value?: unknown } | { error: string } | { interrupted: true }

export interface Failure {
  readonly name: string
  readonly message: string
  readonly stack: string
}

export type Progress =
  | { readonly state: 'done'; readonly echo?: string }
  | { readonly state: 'failed'; readonly failure: Failure }
  | { readonly state: 'waiting'; readonly milliseconds: number }

export type Job =
  | { readonly kind: 'input'; readonly source: CompiledSource; readonly echo: boolean }
  | { readonly kind: 'script'; readonly source: CompiledSource; readonly share: boolean }
  | { readonly kind: 'plugin'; readonly source: CompiledSource }
  /** A packet from GDB; the reply comes back. */
  | { readonly kind: 'gdb'; readonly packet: string }
  /** Opens a lesson; its outline comes back as JSON. */
  | { readonly kind: 'lesson'; readonly source: CompiledSource }
  /** A function of the open lesson: with no `step`, its own set-up. */
  | { readonly kind: 'lesson-part'; readonly part: 'setup' | 'check'; readonly step?: number }
  /** Calls a method of a script object, such as `decoder.convert`; its result comes back as JSON. */
  | { readonly kind: 'call'; readonly path: readonly string[]; readonly args: readonly unknown[] }

export interface LessonStep {
  readonly explain: string
  readonly task: string
  readonly hints: readonly string[]
  readonly solution: string
  /** A likely wrong answer, for testing the check. */
  readonly wrong?: string
}

export interface LessonOutline {
  readonly title: string
  readonly steps: readonly LessonStep[]
}

export interface TargetStatus {
  readonly chip: string
  readonly state: string
  readonly pc: string
  readonly symbol: string
  readonly tracing: boolean | undefined
  readonly clocks: number
  readonly buffer: string | undefined
}

/** The names that lead from a global to an object. A call is written `name()`. */
export type MemberPath = readonly string[]

export interface IsolateCalls {
  /** None of these four runs user code. */
  members(path: MemberPath): string[]
  command(path: MemberPath): { name: string; command: Command } | undefined
  words(kind: 'address' | 'topic' | 'format' | 'protocol' | 'chip', typed: string): string[]
  status(): TargetStatus | undefined

  start(job: Job): void
  /** Runs the timers that are due. */
  advance(): void
  progress(): Progress
}
