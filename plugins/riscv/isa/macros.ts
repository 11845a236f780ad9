import { type Site, TrsError } from '../../../stdlib/index.js'
import type { Xlen } from '../xlen.js'

export type Statement = readonly [mnemonic: string, ...operands: string[]]

export const lowPart = (value: bigint): bigint => BigInt.asIntN(12, value)
export const highPart = (value: bigint): bigint => BigInt.asUintN(20, (value + 0x800n) >> 12n)

function loadConstant(rd: string, value: bigint, xlen: Xlen): Statement[] {
  const low = lowPart(value)
  if (value === low) return [['addi', rd, 'zero', `${low}`]]
  const add = (mnemonic: string): Statement[] => (low === 0n ? [] : [[mnemonic, rd, rd, `${low}`]])
  if (value === BigInt.asIntN(32, value))
    return [['lui', rd, `${highPart(value)}`], ...add(xlen === 32 ? 'addi' : 'addiw')]
  let [rest, shift] = [BigInt.asIntN(64, value - low) >> 12n, 12]
  for (; (rest & 1n) === 0n; rest >>= 1n) shift++
  return [...loadConstant(rd, rest, xlen), ['slli', rd, rd, `${shift}`], ...add('addi')]
}

/** The instructions that a pseudo-instruction of more than one stands for; undefined for anything else. */
export function expandMacro([mnemonic, ...operands]: Statement, site: Site, xlen: Xlen): Statement[] | undefined {
  const [first, second, third] = operands
  const viaPc = (register: string, symbol: string, use: (low: bigint) => Statement): Statement[] => {
    const distance = BigInt.asIntN(xlen, site.evaluate(symbol) - site.address)
    if (xlen === 64 && distance + 0x800n !== BigInt.asIntN(32, distance + 0x800n))
      throw new TrsError(`'${symbol}' is more than 2 GiB away. Load its address with li.`)
    return [['auipc', register, `${highPart(distance)}`], use(lowPart(distance))]
  }
  const shape = `${mnemonic}/${operands.length}`
  if (shape === 'li/2') {
    const value = site.evaluate(second)
    if (value !== BigInt.asIntN(xlen, value) && value !== BigInt.asUintN(xlen, value))
      throw new TrsError(`${value} does not fit in ${xlen} bits.`)
    return loadConstant(first, BigInt.asIntN(xlen, value), xlen)
  }
  if (shape === 'la/2' || shape === 'lla/2') return viaPc(first, second, (low) => ['addi', first, first, `${low}`])
  if (shape === 'call/1') return viaPc('ra', first, (low) => ['jalr', 'ra', `${low}(ra)`])
  if (shape === 'tail/1') return viaPc('t1', first, (low) => ['jalr', 'zero', `${low}(t1)`])
  if (/^l[bhwd]u?\/2$/.test(shape) && !second.endsWith(')'))
    return viaPc(first, second, (low) => [mnemonic, first, `${low}(${first})`])
  if (/^s[bhwd]\/3$/.test(shape)) return viaPc(third, second, (low) => [mnemonic, first, `${low}(${third})`])
  return undefined
}

export const MACRO_USAGE: Readonly<Record<string, string>> = {
  la: 'rd,symbol',
  lla: 'rd,symbol',
  call: 'target',
  tail: 'target',
}
