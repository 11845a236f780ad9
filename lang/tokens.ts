import { tokenizer, tokTypes } from 'acorn'
import { PARSE_OPTIONS } from './parse.js'

export interface Token {
  /** A punctuator's kind is its text. */
  readonly kind: 'name' | 'keyword' | 'string' | 'template' | 'number' | 'comment' | 'regexp' | (string & {})
  readonly text: string
  readonly start: number
  readonly end: number
  /** A string, template or comment that the input ends inside. */
  readonly open?: boolean
}

const KINDS = new Map([
  [tokTypes.name, 'name'],
  [tokTypes.string, 'string'],
  [tokTypes.template, 'template'],
  [tokTypes.backQuote, 'template'],
  [tokTypes.num, 'number'],
  [tokTypes.regexp, 'regexp'],
])

/** The tokens of input that may be unfinished or wrong, as far as they can be read. */
export function tokensOf(text: string): Token[] {
  const tokens: Token[] = []
  const add = (kind: string, start: number, end: number, open?: boolean): void => {
    if (end > start) tokens.push({ kind, text: text.slice(start, end), start, end, open })
  }
  try {
    for (const { type, start, end } of tokenizer(text, {
      ...PARSE_OPTIONS,
      onComment: (_block, _text, from, to) => add('comment', from, to),
    })) {
      const word = text.slice(start, end)
      const isMember = tokens.at(-1)?.kind === '.'
      const isKeyword = type.keyword !== undefined || /^(let|await|async|of)$/.test(word)
      add(
        isKeyword && KINDS.get(type) !== 'template' ? (isMember ? 'name' : 'keyword') : (KINDS.get(type) ?? word),
        start,
        end,
      )
    }
  } catch (error) {
    const kind = /^Unterminated (string|template|comment)/.exec((error as Error).message)?.[1]
    const done = tokens.at(-1)?.end ?? 0
    if (kind) add(kind, kind === 'template' ? done : done + text.slice(done).search(/\S/), text.length, true)
  }
  return tokens
}
