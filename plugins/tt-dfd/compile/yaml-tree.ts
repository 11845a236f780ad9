import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml'
import { didYouMean, grouped, TrsError } from '../../../stdlib/index.js'

const LONGEST_FILE = 1 << 16
const LONGEST_VALUE = 1000
const MOST_MERGES = 64

interface Source {
  readonly name: string
  /** What each alias stands for. */
  readonly targets: ReadonlyMap<unknown, unknown>
  readonly lines: LineCounter
}

/** In one pass, since the library walks the whole document for each alias that it resolves. */
function aliasTargets(document: Document): Map<unknown, unknown> {
  const anchors = new Map<string, unknown>()
  const targets = new Map<unknown, unknown>()
  visit(document, {
    Node(_key, node) {
      if (isAlias(node)) targets.set(node, anchors.get(node.source))
      else if (node.anchor) anchors.set(node.anchor, node)
    },
  })
  return targets
}

/** A value in a YAML file that knows its line. Every scalar is text, so `ON`, `NULL` and `0x10` stay as written. */
export class YamlValue {
  /** `file:line`; for the value of a key, the key's line. */
  readonly where: string
  readonly #source: Source
  readonly #node: unknown
  readonly #label: string

  private constructor(source: Source, node: unknown, label: string, place: unknown) {
    this.#source = source
    this.#node = isAlias(node) ? source.targets.get(node) : node
    this.#label = label
    this.where = `${source.name}:${source.lines.linePos((isNode(place) && place.range?.[0]) || 0).line}`
    if (isAlias(node) && !this.#node) this.fail(`There is no anchor '${node.source}' before this line.`)
  }

  static parse(name: string, text: string): YamlValue {
    if (text.length > LONGEST_FILE) throw new TrsError(`${name} has over ${grouped(LONGEST_FILE)} characters.`)
    const lines = new LineCounter()
    const options = { lineCounter: lines, schema: 'failsafe', prettyErrors: false, uniqueKeys: false } as const
    const document = parseDocument(text, options)
    const [problem] = [...document.errors, ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')]
    if (problem) {
      const cause = problem.code.includes('TAG') ? 'A value that begins with ! must be in quotes' : problem.message
      throw new TrsError(`${name}:${lines.linePos(problem.pos[0]).line}: ${cause.replace(/\.$/, '')}.`)
    }
    return new YamlValue(
      { name, targets: aliasTargets(document), lines },
      document.contents,
      'A CLA program',
      document.contents,
    )
  }

  get #isEmpty(): boolean {
    const node = this.#node
    return !node || (isScalar(node) && ['', '~', 'null'].includes(String(node.value ?? '')))
  }

  fail(problem: string): never {
    throw new TrsError(`${this.where}: ${problem}`)
  }

  text(): string {
    const node = this.#node
    if (!isScalar(node) || this.#isEmpty) return this.fail(`${this.#label} must be one line of text.`)
    const text = String(node.value).trim()
    return text.length > LONGEST_VALUE ? this.fail(`${this.#label} has over ${LONGEST_VALUE} characters.`) : text
  }

  /** A lone value counts as a list of one. Empty items are left out. */
  items(): YamlValue[] {
    const node = this.#node
    if (!isSeq(node)) return this.#isEmpty ? [] : isScalar(node) ? [this] : this.fail(`${this.#label} must be a list.`)
    const items = node.items.map((item) => new YamlValue(this.#source, item, `An item of ${this.#label}`, item))
    return items.filter((item) => !item.#isEmpty)
  }

  /** With `known`, any other key is a slip. */
  entries(known?: readonly string[], merges = { left: MOST_MERGES }): Map<string, YamlValue> {
    const node = this.#node
    if (this.#isEmpty) return new Map()
    if (!isMap(node)) return this.fail(`${this.#label} must be a map of 'name: value' lines.`)
    const own = new Map<string, YamlValue>()
    for (const { key, value } of node.items) {
      const name = isScalar(key) ? String(key.value) : new YamlValue(this.#source, key, 'A name', key).text()
      const entry = new YamlValue(this.#source, value, name, key)
      if (own.has(name)) entry.fail(`'${name}' is given twice.`)
      if (known && name !== '<<' && !known.includes(name)) {
        entry.fail(`${this.#label} has no field '${name}'.${didYouMean(name, known)}`)
      }
      own.set(name, entry)
    }
    const merge = own.get('<<')
    if (!merge) return own
    own.delete('<<')
    const bases = isSeq(merge.#node) ? merge.items().reverse() : [merge]
    merges.left -= bases.length
    if (merges.left < 0) merge.fail(`More than ${MOST_MERGES} maps are merged here.`)
    return new Map([...bases.flatMap((base) => [...base.entries(known, merges)]), ...own])
  }

  required(entries: ReadonlyMap<string, YamlValue>, key: string): YamlValue {
    return entries.get(key) ?? this.fail(`${this.#label} needs '${key}'.`)
  }
}
