import { readdirSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Parameter, ValueType } from '../stdlib/help/records.js'
import { type CallContext, cursorContext } from './cursor-context.js'
import { kindOf } from './host/disk.js'
import { BUNDLED_FIRMWARE } from './paths.js'
import type { Session } from './session.js'

export interface Completion {
  /** The text before the cursor that a choice replaces. */
  readonly typed: string
  readonly choices: readonly string[]
}

/** A signature, split around the argument that the cursor is in. */
export interface Hint {
  readonly before: string
  readonly current: string
  readonly after: string
  readonly summary: string
}

const KEYWORDS = ['await', 'const', 'class', 'false', 'for', 'function', 'import', 'let', 'return', 'true', 'while']
const ACTIONS = ['trace-on', 'trace-off', 'halt', 'mark', 'count']

export function pathsStartingWith(typed: string, withBundled: boolean): string[] {
  const folder = typed.slice(0, typed.lastIndexOf('/') + 1)
  const namesIn = (root: string): string[] => {
    try {
      return readdirSync(resolve(root, folder)).map(
        (name) => folder + name + (kindOf(resolve(root, folder, name)) === 'folder' ? '/' : ''),
      )
    } catch {
      return []
    }
  }
  const bundled = withBundled ? namesIn(BUNDLED_FIRMWARE).filter((name) => name.endsWith('.elf')) : []
  return [...namesIn('.'), ...bundled].filter((path) => path[folder.length] !== '.' || typed[folder.length] === '.')
}

async function parameterAt(
  session: Session,
  call: CallContext | undefined,
): Promise<{ name: string; parameter?: Parameter }> {
  const found = call && (await session.query('command', call.path))
  const parameters = found?.command.parameters ?? []
  return {
    name: found?.name ?? '',
    parameter: parameters[call?.argument ?? 0] ?? parameters.findLast(({ rest }) => rest),
  }
}

async function stringChoices(
  session: Session,
  typed: string,
  call: CallContext | undefined,
): Promise<readonly string[]> {
  const { name, parameter } = await parameterAt(session, call)
  const key = call?.key ?? parameter?.name
  const type: ValueType | undefined = call?.key === undefined ? parameter?.type : parameter?.options?.[call.key]?.type
  if (Array.isArray(type)) return type
  if (key === 'do') return ACTIONS
  if (key === 'format' || key === 'protocol' || key === 'chip' || key === 'topic')
    return session.query('words', key, typed)
  const isPath = type === 'path' || key === 'image' || key === 'capture' || /^\.{0,2}\//.test(typed)
  return isPath
    ? pathsStartingWith(typed, name === 'target.load' || key === 'image')
    : session.query('words', 'address', typed)
}

async function choicesFor(session: Session, before: string): Promise<Completion> {
  const { kind, typed, path, call } = cursorContext(before)
  if (kind === 'none') return { typed, choices: [] }
  if (kind === 'string') return { typed, choices: await stringChoices(session, typed, call) }
  if (kind === 'member') return { typed, choices: await session.query('members', path) }
  const options =
    call?.inOptions && call.key === undefined ? (await parameterAt(session, call)).parameter?.options : undefined
  if (options) return { typed, choices: Object.keys(options).map((name) => `${name}: `) }
  return { typed, choices: typed === '' ? [] : [...(await session.query('members', [])), ...KEYWORDS] }
}

/** The choices that fit what is typed: in its letter case if any does, else in any. */
export function narrowed({ typed, choices }: Completion): Completion {
  const exact = choices.filter((choice) => choice.startsWith(typed))
  const fitting =
    exact.length > 0 ? exact : choices.filter((choice) => choice.toLowerCase().startsWith(typed.toLowerCase()))
  return { typed, choices: [...new Set(fitting)].sort((a, b) => a.localeCompare(b, 'en', { numeric: true })) }
}

/** Members, option names, symbols, registers and paths. It never runs user code. */
export async function complete(session: Session, before: string): Promise<Completion> {
  return narrowed(await choicesFor(session, before))
}

export async function hintFor(session: Session, before: string): Promise<Hint | undefined> {
  const { call } = cursorContext(before)
  const found = call && (await session.query('command', call.path))
  const parameters = found?.command.parameters
  if (!call || !found || !parameters) return undefined
  const texts = parameters.map(({ name, options, rest }) =>
    options ? `{ ${Object.keys(options).join(', ')} }` : rest ? `...${name}` : name,
  )
  const at = parameters.at(-1)?.rest ? Math.min(call.argument, parameters.length - 1) : call.argument
  const { options, summary } = parameters[at] ?? {}
  return {
    before: `${found.name}(${texts.slice(0, at).join(', ')}${at > 0 && at < texts.length ? ', ' : ''}`,
    current: texts[at] ?? '',
    after: `${texts
      .slice(at + 1)
      .map((text) => `, ${text}`)
      .join('')})`,
    summary: options?.[call.key ?? '']?.summary ?? (options ? undefined : summary) ?? found.command.summary,
  }
}
