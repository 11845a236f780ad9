import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { getLineInfo } from 'acorn'
import type MagicString from 'magic-string'
import { type CompiledSource, type Failure, SOURCE_URL } from './bridge.js'
import { isBareObject, type ParseFailure, parseScript } from './parse.js'
import { rewrite } from './rewrite.js'

interface Source {
  readonly name: string
  readonly text: string
  /** How many characters were put before the user's first line. */
  readonly shift: number
  readonly code?: MagicString
  map?: TraceMap
}

interface Position {
  readonly source: Source
  /** From 1. */
  readonly line: number
  /** From 0. */
  readonly column: number
}

const SYNTAX_MARK = /^trs-syntax-(\d+):(\d+):(\d+) (.*)$/s
const FRAME = new RegExp(`^\\s*at (?:async )?(?:(.*?) \\()?${SOURCE_URL}(\\d+):(\\d+):(\\d+)\\)?$`)
const MOST_FRAMES = 8
const WIDEST_EXCERPT = 110

const placeText = ({ source, line, column }: Position): string => `${source.name}:${line}:${column + 1}`

function excerpt({ source, line, column }: Position): string[] {
  const text = (source.text.split('\n')[line - 1] ?? '').replaceAll('\t', ' ')
  const from = text.length > WIDEST_EXCERPT ? Math.max(0, column - WIDEST_EXCERPT / 2) : 0
  const gutter = ' '.repeat(String(line).length)
  return [`  ${line} | ${text.slice(from, from + WIDEST_EXCERPT)}`, `  ${gutter} | ${' '.repeat(column - from)}^`]
}

/** Every piece of user code of a session, so that an error can be shown in the user's own text. */
export class Sources {
  readonly #all: Source[] = []

  /** A syntax error is thrown in a form that `describe` can place. */
  compile(name: string, key: string, text: string, atPrompt: boolean): CompiledSource {
    const shift = atPrompt && isBareObject(text) ? 1 : 0
    const parsed = shift ? `(${text})` : text
    const id = this.#all.length
    try {
      const code = rewrite(parsed, parseScript(parsed), atPrompt)
      this.#all.push({ name, text, shift, code })
      return { key, code: `${code}\n//# sourceURL=${SOURCE_URL}${id}` }
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error
      const pos = Math.min((error as ParseFailure).pos, text.trimEnd().length)
      const { line, column } = getLineInfo(text, pos)
      const message = error.message.replace(/ \(\d+:\d+\)$/, '')
      const isEarlyEnd = message === 'Unexpected token' && pos === text.trimEnd().length
      this.#all.push({ name, text, shift: 0 })
      throw new SyntaxError(`trs-syntax-${id}:${line}:${column} ${isEarlyEnd ? 'Unexpected end of input' : message}`)
    }
  }

  /** The message, the place with its source line, and the user's own callers. */
  describe({ name, message, stack }: Failure): string {
    const frames = this.#frames(stack)
    const syntax = SYNTAX_MARK.exec(message)
    const source = syntax && this.#all[Number(syntax[1])]
    if (syntax && source) frames.unshift({ position: { source, line: Number(syntax[2]), column: Number(syntax[3]) } })
    const headline = syntax ? `SyntaxError: ${syntax[4]}` : name === 'Interrupted' ? message : `${name}: ${message}`
    const [first, ...callers] = frames.slice(0, MOST_FRAMES).map(({ position, routine }) => ({
      position,
      text: `${placeText(position)}${routine ? ` in ${routine}` : ''}`,
    }))
    if (!first) return headline
    return [
      headline,
      `  at ${first.text}`,
      ...excerpt(first.position),
      ...callers.map(({ text }) => `  from ${text}`),
    ].join('\n')
  }

  #frames(stack: string): { position: Position; routine?: string }[] {
    const lines = stack.split('\n').filter((line, at, all) => line !== all[at - 1])
    return lines.flatMap((text) => {
      const [, routine, id, line, column] = FRAME.exec(text) ?? []
      const position = this.#locate(this.#all[Number(id)], Number(line), Number(column) - 1)
      const isNamed = routine && !/^(async )?eval$|<anonymous>/.test(routine)
      return position ? [{ position, routine: isNamed ? routine.replace(/^Object\./, '') : undefined }] : []
    })
  }

  #locate(source: Source | undefined, line: number, column: number): Position | undefined {
    if (!source?.code) return undefined
    source.map ??= new TraceMap(source.code.generateMap({ hires: true }).toString())
    const before = originalPositionFor(source.map, { line, column })
    const found = before.line === null ? originalPositionFor(source.map, { line, column, bias: -1 }) : before
    if (found.line === null) return undefined
    return { source, line: found.line, column: Math.max(0, found.column - (found.line === 1 ? source.shift : 0)) }
  }
}
