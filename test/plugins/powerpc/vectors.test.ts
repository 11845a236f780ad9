import { describe, expect, test } from 'vitest'
import { Cpu, Interpreter } from '../../../plugins/powerpc/index.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'

function rows(name) {
  return readText(corpus('ppc/vectors', name))
    .split(/\r?\n/)
    .filter((line) => /^\w/.test(line))
    .map((line) => {
      const [mnemonic, opcode, ...rest] = line.split(',')
      return { line, mnemonic, word: Number(opcode) | 0, ...Object.fromEntries(rest.map((pair) => pair.split('='))) }
    })
}

const cpu = new Cpu({})
const interpreter = new Interpreter(cpu)
const bits = new BigUint64Array(cpu.fpu.values.buffer)
const NAMED = { inf: Infinity, DBL_MAX: Number.MAX_VALUE, FLT_MAX: 3.4028234663852886e38 }

function setFloat(register, text = '0') {
  if (/nan/.test(text)) bits[register] = text === 'qnan' ? 0x7ff8000000000000n : 0x7ff4000000000000n
  else cpu.fpu.values[register] = (text[0] === '-' ? -1 : 1) * (NAMED[text.replace('-', '')] ?? Math.abs(Number(text)))
}

describe.skipIf(lacksCorpus())('single-instruction vectors', () => {
  test('integer', () => {
    const all = rows('ppcinttests.csv')
    let invalidDivisions = 0
    const wrong = all.filter(({ mnemonic, word, rA = 0, rB = 0, rD, XER, CR }) => {
      cpu.reset()
      cpu.r.set([Number(rA), Number(rB)], 3)
      interpreter.prepare(word)()
      const isInvalid =
        /^DIV/.test(mnemonic) &&
        (Number(rB) === 0 || (!/U/.test(mnemonic) && Number(rA) === 2 ** 31 && Number(rB) === 2 ** 32 - 1))
      invalidDivisions += Number(isInvalid)
      const matches = cpu.cr >>> 0 === Number(CR) && (rD === undefined || cpu.r[3] >>> 0 === Number(rD))
      return cpu.xer >>> 0 !== Number(XER) || !(isInvalid || matches)
    })
    expect(wrong.map(({ line }) => line)).toEqual([])
    expect([all.length, invalidDivisions]).toEqual([5620, 24])
  })

  test('floating point', () => {
    const all = rows('ppcfloattests.csv')
    let undefinedRows = 0
    const wrong = all.flatMap(({ line, word, round = 'RTN', frA, frB, frC, frD, FPSCR, CR }) => {
      cpu.reset()
      cpu.msr = 0x2000
      cpu.fpu.status = { RTN: 0, RTZ: 1, RPI: 2, RNI: 3, VEN: 0x80 }[round]
      for (const [at, text] of [frA, frB, frC].entries()) setFloat(4 + at, text)
      if (word >>> 26 === 59 && cpu.fpu.values.some((value) => !Number.isNaN(value) && Math.fround(value) !== value)) {
        undefinedRows++
        return []
      }
      interpreter.prepare(word)()
      const matches =
        (frD === undefined || bits[3] === BigInt(frD)) &&
        cpu.fpu.status >>> 0 === Number(FPSCR) &&
        cpu.cr >>> 0 === Number(CR)
      return matches ? [] : [`${line} gave ${bits[3].toString(16)} ${(cpu.fpu.status >>> 0).toString(16)}`]
    })
    expect(wrong).toEqual([])
    expect([all.length, undefinedRows]).toEqual([2054, 190])
  })
})
