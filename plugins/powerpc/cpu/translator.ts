// Turns a hot stretch of code into one JavaScript function. It does only the usual case of each instruction:
// before anything else it returns, with the state exact, and the interpreter takes that instruction.
import { classify } from '../instruction-set.js'
import type { Definition } from '../isa/definition.js'
import { definitionOf, SPR, sprOf } from '../isa/table.js'
import type { Cpu } from './cpu.js'
import { addressCode, compile, expandRegisters, withFields } from './semantics.js'
import { MSR, SLOT } from './state.js'

/** Memory that translated code may touch by itself: the lowest 4 MB, in pages. */
export const DIRECT = { SIZE: 1 << 22, PAGE_SHIFT: 8, READ: 1, WRITE: 2 } as const

/** Translated code adds to these. */
export const PROGRESS = { INSTRUCTIONS: 0, CLOCKS: 1 } as const

/** As a block's need, this keeps translated code out of it. */
export const BLOCKED = 1 << 29

export interface TranslationHost {
  readonly memory: DataView
  /** DIRECT.READ and DIRECT.WRITE, for each page. */
  readonly pages: Uint8Array
  readonly progress: Int32Array
  /** More names for the code that `effects` returns. */
  readonly scope: Readonly<Record<string, unknown>>
  /** Statements for the start of the function. */
  readonly prologue: string
  /** Undefined where there is no code that can be translated. */
  wordAt(address: number): number | undefined
  clocksOf(address: number, taken: boolean): number
  /** More statements for an instruction. `clock` is an expression for when it began; a taken branch goes to `to`. */
  effects(address: number, taken: boolean, clock: string): string
}

export interface Region {
  /** Each can be entered. */
  readonly blocks: readonly { readonly address: number; readonly count: number; readonly clocks: number }[]
  /** For each block, the clocks that must be left for it to run. */
  readonly needs: Int32Array
  /** Runs from a block until `progress` would pass `limit` clocks, or something needs the interpreter. Returns the PC. */
  run(block: number, limit: number): number
}

/** Beyond about this, V8 no longer optimises the function. */
const MOST_INSTRUCTIONS = 220
const ACCESSORS: Readonly<Record<string, string>> = {
  load1: 'getUint8',
  load2: 'getUint16',
  load4: 'getInt32',
  store1: 'setInt8',
  store2: 'setInt16',
  store4: 'setInt32',
}

interface Item {
  readonly address: number
  readonly word: number
  readonly definition: Definition
}

function translatable(word: number): Definition | undefined {
  const definition = definitionOf(word)
  const register = { [SPR.LR]: 'LR', [SPR.CTR]: 'CTR' }[sprOf(word)]
  if (register && definition?.mnemonic === 'mfspr') return { ...definition, code: `rD=${register}` }
  if (register && definition?.mnemonic === 'mtspr') return { ...definition, code: `${register}=rS` }
  return definition?.unit === 'system' || definition?.unit === 'multiple' ? undefined : definition
}

/** The blocks that `entry` reaches without a call, in address order. */
function discover(host: TranslationHost, entry: number): Item[][] {
  const items = new Map<number, Item>()
  const leaders = new Set([entry])
  for (const leader of leaders) {
    for (let address = leader; !items.has(address) && items.size < MOST_INSTRUCTIONS; address += 4) {
      const word = host.wordAt(address)
      const definition = word === undefined ? undefined : translatable(word)
      if (word === undefined || !definition) break
      const { kind, target, link, conditional } = classify(word, address)
      // The run loop must see an idle loop, to tell that the firmware is stuck.
      if (target === address && !conditional) break
      items.set(address, { address, word, definition })
      if (kind === 'plain') continue
      if (conditional || link === 'call') leaders.add(address + 4)
      if (target !== undefined && link === 'none') leaders.add(Number(target))
      break
    }
  }
  const starts = [...leaders].filter((address) => items.has(address)).sort((a, b) => a - b)
  return starts.map((start) => {
    const block: Item[] = []
    for (let item = items.get(start); item; item = items.get(item.address + 4)) {
      block.push(item)
      if (item.definition.unit === 'branch' || leaders.has(item.address + 4)) break
    }
    return block
  })
}

/** The test for anything but the usual case. */
function guard({ access, float }: Definition): string {
  const tests = float ? [`(r[${SLOT.MSR}]&${MSR.FP})===0`] : []
  if (access) {
    const right = access.write ? DIRECT.WRITE : DIRECT.READ
    const page = (offset: number): string => `(pages[(ea+${offset})>>${DIRECT.PAGE_SHIFT}]&${right})===0`
    tests.push(
      `(ea&${-DIRECT.SIZE | (Math.min(4, access.size) - 1)})!==0`,
      page(0),
      ...(access.size > 4 ? [page(4)] : []),
    )
  }
  return tests.join('||')
}

function blockCode(
  host: TranslationHost,
  block: readonly Item[],
  label: number,
  labels: ReadonlyMap<number, number>,
): string {
  const count = (instructions: number, clocks: number): string =>
    `done=(done+${instructions})|0;clock=(clock+${clocks})|0;`
  const leave = (to: number | string): string => `pc=${to};break region;`
  const jump = (to: number): string => {
    const next = labels.get(to)
    return next === label ? 'continue;' : next === undefined ? leave(to | 0) : `label=${next};continue region;`
  }
  const lines = [`case ${label}:for(;;){if(clock+needs[${label}]>limit){${leave(block[0].address)}}`]
  let clocks = 0
  for (const [index, { address, word, definition }] of block.entries()) {
    const expand = (code: string): string =>
      withFields(expandRegisters(code), word, address).replace(
        /\b(load|store)\d\b/g,
        (name) => `memory.${ACCESSORS[name]}`,
      )
    const effects = (taken: boolean): string => host.effects(address, taken, `clock+${clocks}`)
    const unusual = guard(definition)
    lines.push(`{${expand(addressCode(definition))}`)
    if (unusual) lines.push(`if(${unusual}){${count(index, clocks)}${leave(address)}}`)
    if (definition.unit === 'branch') {
      const { target } = classify(word, address)
      const onward = target === undefined ? leave('to') : jump(Number(target))
      lines.push(`let taken,to;${expand(definition.code)};`)
      lines.push(`if(taken){${effects(true)}${count(index + 1, clocks + host.clocksOf(address, true))}${onward}}`)
    } else lines.push(`${expand(definition.code)};`)
    lines.push(`${effects(false)}}`)
    clocks += host.clocksOf(address, false)
  }
  const end = block[0].address + 4 * block.length
  return `${lines.join('\n')}${count(block.length, clocks)}${labels.get(end) === label + 1 ? 'break;' : jump(end)}}`
}

/** Undefined if the instruction at `entry` cannot be translated. */
export function translate(cpu: Cpu, host: TranslationHost, entry: number): Region | undefined {
  const found = discover(host, entry)
  if (found.length === 0) return undefined
  const labels = new Map(found.map(([first], label) => [first.address, label]))
  const blocks = found.map((block) => ({
    address: block[0].address,
    count: block.length,
    clocks: block.reduce(
      (sum, { address }) => sum + Math.max(host.clocksOf(address, false), host.clocksOf(address, true)),
      0,
    ),
  }))
  const needs = Int32Array.from(blocks, ({ clocks }) => clocks)
  const body = `function(label,limit){
let pc=0,done=progress[${PROGRESS.INSTRUCTIONS}],clock=progress[${PROGRESS.CLOCKS}];${host.prologue}
region:for(;;)switch(label){
${found.map((block, label) => blockCode(host, block, label, labels)).join('\n')}
}
progress[${PROGRESS.INSTRUCTIONS}]=done;progress[${PROGRESS.CLOCKS}]=clock;return pc}`
  const { memory, pages, progress, scope } = host
  return { blocks, needs, run: compile(cpu, body, { memory, pages, progress, needs, ...scope }) }
}
