import type { MemberPath } from './bridge.js'
import { type Token, tokensOf } from './tokens.js'

/** The call whose arguments the cursor is in. */
export interface CallContext {
  readonly path: MemberPath
  readonly argument: number
  /** The cursor is directly in an object literal that is this argument. */
  readonly inOptions: boolean
  /** In an object literal at any depth: the key whose value is being typed, if one is. */
  readonly key: string | undefined
}

export interface CursorContext {
  /** What is being typed: a string's text, a member after `path`, a bare name, or nothing that can be completed. */
  readonly kind: 'string' | 'member' | 'name' | 'none'
  readonly typed: string
  readonly path: MemberPath
  readonly call: CallContext | undefined
}

const CLOSERS = new Set([')', ']', '}'])
const OPENERS = new Set(['(', '[', '{', '${'])

/** The index of the bracket that is still open at `end`, or -1. */
function openerBefore(tokens: readonly Token[], end: number): number {
  for (let at = end - 1, depth = 0; at >= 0; at--) {
    depth += Number(CLOSERS.has(tokens[at].kind)) - Number(OPENERS.has(tokens[at].kind))
    if (depth < 0) return at
  }
  return -1
}

/** The chain of names and calls that ends before `end`; undefined if something else is part of it. */
function pathBefore(tokens: readonly Token[], end: number): string[] | undefined {
  const isCall = tokens[end - 1]?.kind === ')'
  const at = (isCall ? openerBefore(tokens, end - 1) : end) - 1
  if (tokens[at]?.kind !== 'name') return undefined
  const step = tokens[at].text + (isCall ? '()' : '')
  if (tokens[at - 1]?.kind !== '.' && tokens[at - 1]?.kind !== '?.') return [step]
  const earlier = pathBefore(tokens, at - 1)
  return earlier && [...earlier, step]
}

/** The tokens directly inside the bracket at `opener`, up to `end`. */
function directlyIn(tokens: readonly Token[], opener: number, end: number): Token[] {
  let depth = 0
  return tokens.slice(opener + 1, end).filter(({ kind }) => {
    depth += Number(OPENERS.has(kind)) - Number(CLOSERS.has(kind))
    return depth === 0
  })
}

function callAround(tokens: readonly Token[]): CallContext | undefined {
  let key: string | undefined
  let objects = 0
  for (
    let end = tokens.length, opener = openerBefore(tokens, end);
    opener >= 0;
    end = opener, opener = openerBefore(tokens, end)
  ) {
    const inside = directlyIn(tokens, opener, end)
    if (tokens[opener].kind === '{' && objects++ === 0) {
      const entry = inside.slice(inside.findLastIndex(({ kind }) => kind === ',') + 1)
      key = entry[1]?.kind === ':' ? entry[0].text : undefined
    }
    const path = tokens[opener].kind === '(' ? pathBefore(tokens, opener) : undefined
    if (path) return { path, argument: inside.filter(({ kind }) => kind === ',').length, inOptions: objects === 1, key }
  }
  return undefined
}

/** Reads the input before the cursor. */
export function cursorContext(before: string): CursorContext {
  const all = tokensOf(before)
  const last = all.at(-1)?.end === before.length ? all.at(-1) : undefined
  const tokens = all.filter(({ kind }) => kind !== 'comment')
  const isWord = last?.kind === 'name' || last?.kind === 'keyword'
  const earlier = isWord || last?.open ? tokens.slice(0, -1) : tokens
  const context = { typed: isWord ? last.text : '', path: [], call: callAround(earlier) }
  if (last?.open && last.kind === 'string') return { ...context, kind: 'string', typed: last.text.slice(1) }
  if (last && ['string', 'template', 'comment', 'number', 'regexp'].includes(last.kind))
    return { ...context, kind: 'none' }
  if (earlier.at(-1)?.kind !== '.' && earlier.at(-1)?.kind !== '?.') return { ...context, kind: 'name' }
  const path = pathBefore(earlier, earlier.length - 1)
  return path ? { ...context, kind: 'member', path } : { ...context, kind: 'none' }
}
