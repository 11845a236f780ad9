import { ResourceError, TrsError } from '../../../stdlib/index.js'
import { counterEvent, EVENT, LARGEST_COUNT, MATCH_EVENTS } from '../cla/codes.js'
import { CLA, type ClaRegister, COUNTER, EDGE, packFields } from '../cla/registers.js'
import type { Signal } from './bus.js'
import type { Design, DesignEvent, Detector, SignalTest } from './design.js'

export interface Setting {
  readonly value: bigint
  readonly meaning: string
}

type BitsOf = (signal: Signal) => readonly number[]

const CAPACITY = {
  'match set': 4,
  'edge detector': 2,
  'transition detector': 1,
  'ones counter': 1,
  'change detector': 1,
  'time match': 1,
}

/** The mask and the value that ask all of `tests` at once. */
function maskAndValue(tests: readonly SignalTest[], bitsOf: BitsOf): [bigint, bigint] {
  let mask = 0n
  let value = 0n
  for (const test of tests) {
    for (const [own, place] of bitsOf(test.signal).entries()) {
      if ((((test.mask ?? -1n) >> BigInt(own)) & 1n) === 0n) continue
      const bit = 1n << BigInt(place)
      const wanted = (test.value >> BigInt(own)) & 1n ? bit : 0n
      if (mask & bit && (value & bit) !== wanted) {
        throw new TrsError(`Two tests ask different values of '${test.signal.name}', so they never hold together.`)
      }
      mask |= bit
      value |= wanted
    }
  }
  return [mask, value]
}

const maskOf = (signals: readonly Signal[], bitsOf: BitsOf): bigint =>
  signals.flatMap(bitsOf).reduce((mask, bit) => mask | (1n << BigInt(bit)), 0n)

/** Hands out the CLA's detectors. Events that need the same register values share one. */
export class Allocator {
  readonly settings = new Map<ClaRegister, Setting>()
  readonly #counters: Design['counters']
  readonly #taken = new Map<string, { key: string; text: string }[]>()
  readonly #targets = new Map<number, number>()

  constructor(counters: Design['counters']) {
    this.#counters = counters
  }

  /** The event's code, and the name of what it takes. */
  allocate({ detector, text }: DesignEvent, bitsOf: BitsOf): { code: number; resource?: string } {
    const claim = (resource: keyof typeof CAPACITY, values: readonly bigint[], registers: ClaRegister[][]) => {
      const index = this.#claim(resource, values.join(), text)
      for (const [at, choices] of registers.entries()) this.#set(choices[index], values[at], text)
      return { index, resource: CAPACITY[resource] > 1 ? `${resource} ${index}` : resource }
    }
    switch (detector.kind) {
      case 'always':
        return { code: EVENT.always }
      case 'cross':
        return { code: EVENT.cross + detector.line }
      case 'counter':
        return this.#counter(detector)
      case 'match': {
        const { index, resource } = claim('match set', maskAndValue(detector.tests, bitsOf), [CLA.masks, CLA.matches])
        return { code: MATCH_EVENTS[index] + Number(detector.negated), resource }
      }
      case 'edge': {
        const [bit] = bitsOf(detector.signal)
        const { index, resource } = claim('edge detector', [BigInt(bit), BigInt(detector.rising)], [])
        const fields = { [`Signal${index}Select`]: bit, [`PosEdgeSignal${index}`]: Number(detector.rising) }
        this.#set(CLA.edges, packFields(EDGE, fields, this.settings.get(CLA.edges)?.value), text)
        return { code: EVENT.edge + index, resource }
      }
      case 'transition': {
        const values = [...maskAndValue(detector.from, bitsOf), maskAndValue(detector.to, bitsOf)[1]]
        const registers = [[CLA.transitionMask], [CLA.transitionFrom], [CLA.transitionTo]]
        return { ...claim('transition detector', values, registers), code: EVENT.transition }
      }
      case 'ones': {
        const values = [maskOf([detector.signal], bitsOf), BigInt(detector.count)]
        return { ...claim('ones counter', values, [[CLA.onesMask], [CLA.onesValue]]), code: EVENT.ones }
      }
      case 'change':
        return { ...claim('change detector', [maskOf(detector.signals, bitsOf)], [[CLA.change]]), code: EVENT.change }
      case 'time':
        return { ...claim('time match', [BigInt(detector.clock)], [[CLA.timeMatch]]), code: EVENT.time }
    }
  }

  #claim(resource: keyof typeof CAPACITY, key: string, text: string): number {
    const taken = this.#taken.get(resource) ?? []
    const index = taken.findIndex((holder) => holder.key === key)
    if (index >= 0) return index
    const capacity = CAPACITY[resource]
    if (taken.length === capacity) {
      const holders = taken.map((holder) => `'${holder.text}'`).join(', ')
      throw new ResourceError(
        resource,
        `'${text}' needs another ${resource}, and the CLA has ${capacity === 1 ? 'only one' : capacity}: ${holders}.`,
        'Events that are alike share one.',
      )
    }
    this.#taken.set(resource, [...taken, { key, text }])
    return taken.length
  }

  #counter({ counter, relation, target }: Extract<Detector, { kind: 'counter' }>): { code: number; resource: string } {
    const { name, resetsOnTarget = false } = this.#counters[counter]
    const known = this.#targets.get(counter) ?? target
    if (target > LARGEST_COUNT) {
      throw new ResourceError('counter', `${target} does not fit a counter.`, `The most is ${LARGEST_COUNT}.`)
    }
    if (known !== target) {
      const problem = `Counter ${name} has one target, and is compared with both ${known} and ${target}.`
      throw new ResourceError('counter', problem, 'Use a second counter.')
    }
    const fields = { Target: target & 0xffff, UpperTarget: target >>> 16, ResetOnTarget: Number(resetsOnTarget) }
    this.#targets.set(counter, target)
    this.#set(CLA.counters[counter], packFields(COUNTER, fields), `${name}: target ${target}`)
    return { code: counterEvent(counter, relation), resource: `counter ${counter}` }
  }

  #set(register: ClaRegister, value: bigint, text: string): void {
    const before = this.settings.get(register)?.meaning.split('; ') ?? []
    this.settings.set(register, { value, meaning: [...new Set([...before, text])].join('; ') })
  }
}
