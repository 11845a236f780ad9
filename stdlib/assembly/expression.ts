import { TrsError } from '../core/errors.js'

/** Gives a symbol's value. `.` is the current address, and `1f` and `1b` are numbered labels. */
export type SymbolLookup = (name: string) => bigint

const TOKEN = /\s*(0x[\da-f]+|0b[01]+\b|\d+[fb]\b|\d+|'\\?.'|[a-z_.$][\w.$]*|<<|>>|[-+*/%&|^~()])/iy

function divisor(value: bigint): bigint {
  if (value === 0n) throw new TrsError('division by zero.')
  return value
}

/** With the GNU assembler's precedence. */
const BINARY = new Map<string, readonly [number, (a: bigint, b: bigint) => bigint]>([
  ['+', [1, (a, b) => a + b]],
  ['-', [1, (a, b) => a - b]],
  ['|', [2, (a, b) => a | b]],
  ['&', [2, (a, b) => a & b]],
  ['^', [2, (a, b) => a ^ b]],
  ['*', [3, (a, b) => a * b]],
  ['/', [3, (a, b) => a / divisor(b)]],
  ['%', [3, (a, b) => a % divisor(b)]],
  ['<<', [3, (a, b) => a << (b & 127n)]],
  ['>>', [3, (a, b) => a >> (b & 127n)]],
])

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', 0: '\0' }

export function unescaped(text: string): string {
  return text.replace(/\\(x[\da-f]{2}|.)/gi, (_all, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  )
}

export function evaluateExpression(text: string, lookUp: SymbolLookup): bigint {
  const malformed = (): TrsError => new TrsError(`'${text.trim()}' is not a number or an expression.`)
  const tokens: string[] = []
  for (let at = 0; text.slice(at).trim() !== ''; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at
    const token = TOKEN.exec(text)?.[1]
    if (token === undefined) throw malformed()
    tokens.push(token)
  }
  const operand = (): bigint => {
    const token = tokens.shift() ?? ''
    if (token === '-') return -operand()
    if (token === '+') return operand()
    if (token === '~') return ~operand()
    if (token === '(') {
      const value = operation(1)
      if (tokens.shift() !== ')') throw malformed()
      return value
    }
    if (/^0[0-7]+$/.test(token)) return BigInt(`0o${token}`)
    if (/^(0x.+|0b.+|\d+)$/i.test(token)) return BigInt(token)
    if (token.startsWith("'")) return BigInt(unescaped(token.slice(1, -1)).charCodeAt(0))
    if (/^[\w.$]/.test(token)) return lookUp(token)
    throw malformed()
  }
  const operation = (least: number): bigint => {
    let value = operand()
    for (let next = BINARY.get(tokens[0]); next && next[0] >= least; next = BINARY.get(tokens[0])) {
      tokens.shift()
      value = next[1](value, operation(next[0] + 1))
    }
    return value
  }
  const value = operation(1)
  if (tokens.length > 0) throw malformed()
  return value
}
