import { type Host, Interrupted, TrsError, type View } from '../../stdlib/index.js'
import type { HostCalls, Reply, ViewInput } from '../bridge.js'

export interface HostReference {
  applySyncPromise(receiver: undefined, args: unknown[], options: object): Reply
}

export type CallHost = <Name extends keyof HostCalls>(
  name: Name,
  ...args: Parameters<HostCalls[Name]>
) => ReturnType<HostCalls[Name]>

const PROGRESS_EVERY_MS = 100

const bare = (fields: object): object => Object.freeze(Object.assign(Object.create(null), fields))

/** The reference stays in this closure. The options have no prototype, so a script cannot add to them. */
export function hostCaller(reference: HostReference): CallHost {
  const invoke = reference.applySyncPromise.bind(reference)
  const options = bare({ arguments: bare({ copy: true }) })
  return (name, ...args) => {
    const reply = invoke(undefined, [name, args], options)
    if ('interrupted' in reply) throw new Interrupted('Interrupted.')
    if ('error' in reply) throw new TrsError(reply.error)
    return reply.value as never
  }
}

function runView(call: CallHost, view: View): boolean {
  let input: ViewInput | undefined = call('openView')
  if (!input) return false
  try {
    for (;;) {
      const { key, width, height }: ViewInput = input
      if (key === 'interrupt' || (key !== undefined && !view.press(key) && (key === 'q' || key === 'escape')))
        return true
      const lines = view.render(width, height).slice(0, height)
      input = call('drawView', { title: view.title, keys: view.keys, lines })
    }
  } finally {
    call('closeView')
  }
}

/** A view of a larger buffer would take the whole buffer across. */
const tight = (bytes: Uint8Array): Uint8Array => (bytes.length < bytes.buffer.byteLength ? bytes.slice() : bytes)

export function bridgedHost(call: CallHost, flag: Int32Array, stage: Uint8Array, interactive: boolean): Host {
  const { now } = Date
  let nextProgress = 0
  const readStaged = (handle: number): Uint8Array | undefined => {
    const length = call('readToStage', handle)
    return length === 0 ? undefined : stage.slice(0, length)
  }
  const writeStaged = (handle: number, bytes: Uint8Array): void => {
    for (let at = 0; at < bytes.length; at += stage.length) {
      const piece = bytes.subarray(at, at + stage.length)
      stage.set(piece)
      call('writeFromStage', handle, piece.length)
    }
  }
  return {
    interactive,
    files: {
      kind: (path) => call('kind', path),
      canRead: (path) => call('canRead', path),
      list: (path) => call('list', path),
      open(shown) {
        const { handle, path, size } = call('open', shown)
        const read = (): Uint8Array | undefined => (size === undefined ? call('read', handle) : readStaged(handle))
        return { path, size, read, close: () => call('close', handle) }
      },
      create(path) {
        const handle = call('create', path)
        return {
          write: (data) => (typeof data === 'string' ? call('write', handle, data) : writeStaged(handle, data)),
          commit: () => call('close', handle),
          abort: () => call('abort', handle),
        }
      },
    },
    print: (text) => call('print', text),
    warn: (text) => call('warn', text),
    progress(describe) {
      if (!interactive || now() < nextProgress) return
      nextProgress = now() + PROGRESS_EVERY_MS
      call('progress', describe())
    },
    interrupted: () => flag[0] !== 0,
    now: () => call('now'),
    connect(hostAndPort) {
      const handle = call('connect', hostAndPort)
      return {
        send: (bytes) => call('write', handle, tight(bytes)),
        receive: (timeoutMs) => call('read', handle, timeoutMs),
        close: () => call('close', handle),
      }
    },
    show: (view) => runView(call, view),
  }
}
