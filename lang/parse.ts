import { type Options, type Program, parse } from 'acorn'

export const PARSE_OPTIONS: Options = { ecmaVersion: 'latest', sourceType: 'module', allowHashBang: true }

export interface ParseFailure extends SyntaxError {
  pos: number
}

export function parseScript(text: string): Program {
  return parse(text, PARSE_OPTIONS)
}

/** At a prompt, `{ a: 1 }` is an object and not a block. */
export function isBareObject(text: string): boolean {
  if (!/^\s*\{.*\}\s*$/s.test(text)) return false
  try {
    parseScript(`(${text})`)
    return true
  } catch {
    return false
  }
}

/** Whether more lines could still make the input whole. */
export function isIncomplete(text: string): boolean {
  if (isBareObject(text)) return false
  try {
    parseScript(text)
    return false
  } catch (error) {
    const { message, pos } = error as ParseFailure
    if (/^Unterminated (template|comment)/.test(message)) return true
    if (message.startsWith('Unterminated string')) return /\\\n?$/.test(text)
    return pos >= text.trimEnd().length
  }
}
