import { TrsError } from '../core/errors.js'
import type { ByteSource } from '../core/source.js'
import { readLines } from '../core/text.js'
import { type Channel, emptyBatch, type Level, type SampleBatch, SECONDS, type Signals } from './signals.js'

const MOST_CHANNELS = 1_000_000
const WIDEST = 65_536
const DEEPEST_SCOPE = 256

function* tokensOf(source: ByteSource): Generator<string[]> {
  for (const lines of readLines(source.name, source.chunks())) yield lines.join(' ').split(/\s+/).filter(Boolean)
}

interface Header {
  readonly channels: (Channel & { code: string })[]
  readonly comments: string[]
  secondsPerTick: number | undefined
}

function readHeader(source: ByteSource): Header {
  const header: Header = { channels: [], comments: [], secondsPerTick: undefined }
  const damaged = (problem: string): TrsError => new TrsError(`${source.name} is a damaged VCD file: ${problem}.`)
  const scopes: string[] = []
  const declared = new Set<string>()
  let words: string[] = []
  for (const tokens of tokensOf(source)) {
    for (const token of tokens) {
      if (token.toLowerCase() !== '$end') {
        if ((words.length > 0 || token[0] === '$') && words.length < 1000) words.push(token)
        continue
      }
      const [keyword = '', ...rest] = words
      words = []
      switch (keyword.toLowerCase()) {
        case '$enddefinitions':
          return header
        case '$comment':
          header.comments.push(rest.join(' '))
          break
        case '$timescale': {
          const [, count, unit] = /^([\d.]+)(\w+)$/.exec(rest.join('').toLowerCase()) ?? []
          header.secondsPerTick = Number(count) * SECONDS[unit] || undefined
          break
        }
        case '$scope':
          if (scopes.push(rest[1] ?? '') > DEEPEST_SCOPE) throw damaged(`its scopes nest over ${DEEPEST_SCOPE} deep`)
          break
        case '$upscope':
          scopes.pop()
          break
        case '$var': {
          const [, size, code, ...reference] = rest
          const width = Number(size)
          if (!(width >= 1 && width <= WIDEST) || reference.length === 0)
            throw damaged(`'$var ${rest.join(' ')}' is no declaration`)
          const name = reference
            .join(' ')
            .replace(/ ?\[\d+:\d+\]$/, '')
            .replace(/ \[/, '[')
          // A simulator declares one wire again in each module that it passes through.
          if (!declared.has(`${code} ${name}`)) header.channels.push({ name, width, code, scope: scopes.join('.') })
          if (declared.add(`${code} ${name}`).size > MOST_CHANNELS) throw damaged('it declares over a million signals')
        }
      }
    }
  }
  throw damaged('it ends before $enddefinitions')
}

function vectorLevel(token: string): Level {
  const digits = token.slice(1)
  if (/^r/i.test(token)) return Number(digits)
  if (!/^[01]+$/.test(digits)) return Number.NaN
  const value = Number.parseInt(digits, 2)
  return Number.isSafeInteger(value) ? value : BigInt(`0b${digits}`)
}

function* changes(source: ByteSource, codes: readonly string[]): Generator<SampleBatch> {
  const columns = new Map(codes.map((code) => [code, [...codes.keys()].filter((at) => codes[at] === code)]))
  const now: Level[] = codes.map(() => Number.NaN)
  let batch = emptyBatch(codes.length)
  let time: number | undefined
  let changed = false
  let vector: string | undefined
  let awaited: string | undefined = '$enddefinitions'
  const set = (code: string, level: Level): void => {
    for (const column of columns.get(code) ?? []) {
      now[column] = level
      changed = true
    }
  }
  const endRow = (): void => {
    batch.times.push(time ?? 0)
    for (let column = 0; column < now.length; column++) batch.levels[column].push(now[column])
    changed = false
  }
  for (const tokens of tokensOf(source)) {
    for (const token of tokens) {
      const first = token[0]
      if (awaited !== undefined) awaited = token.toLowerCase() === awaited ? undefined : awaited
      else if (vector !== undefined) {
        if (columns.has(token)) set(token, vectorLevel(vector))
        vector = undefined
      } else if (first === '0' || first === '1') set(token.slice(1), first === '1' ? 1 : 0)
      else if (first === '#') {
        const next = Number(token.slice(1))
        // A last time stamp that was cut short reads as a step back.
        if (!(next >= (time ?? 0)) && token === tokens.at(-1)) continue
        if (!(next >= (time ?? 0)))
          throw new TrsError(`${source.name}: the time '${token.slice(0, 40)}' does not follow #${time}.`)
        if (changed && time !== undefined && next > time) endRow()
        time = next
      } else if ('bBrRsS'.includes(first)) vector = token
      else if ('xXzZuU-'.includes(first)) set(token.slice(1), Number.NaN)
      else if (token.toLowerCase() === '$comment') awaited = '$end'
      else if (first !== '$')
        throw new TrsError(`${source.name}: '${token.slice(0, 40)}', after #${time ?? 0}, is not a value change.`)
    }
    yield batch
    batch = emptyBatch(codes.length)
  }
  endRow()
  yield batch
}

export function readVcd(source: ByteSource): Signals {
  const { channels, comments, secondsPerTick } = readHeader(source)
  const samples = (wanted: readonly number[]): Iterable<SampleBatch> =>
    changes(
      source,
      wanted.map((at) => channels[at].code),
    )
  return { name: source.name, format: 'vcd', channels, comments, secondsPerTick, samples }
}
