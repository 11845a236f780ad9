import { describe, expect, test } from 'vitest'
import { corpus, lacksCorpus, readJson, readPcs, readText } from '../../support/outside.js'
import { machineOf, pcsOf, retiredPcs, watchIngress, withFirmware } from '../../support/riscv.js'
import { expectSameList } from '../../support/session.js'

const load = (name, options = {}) => withFirmware(corpus('riscv', `${name}.elf`), options)

function expectEndState({ target }, name) {
  const {
    result,
    registers: x,
    instructions,
  } = readJson(corpus('riscv', 'programs.json')).find(({ elf }) => elf === `${name}.elf`)
  const registers = Array.from({ length: 32 }, (_, n) => BigInt(target.reg[`x${n}`]))
  expect(registers).toEqual(x.map((value) => BigInt(`0x${value}`)))
  expect(target.mem.u32('result')).toBe(Number.parseInt(result, 16))
  expect(target.instructions).toBe(instructions)
}

describe.skipIf(lacksCorpus())('the RISC-V corpus', () => {
  const listed = ['calls32', 'vm64', 'loops32', 'traps32']

  test.each(listed)("%s gives QEMU's PCs and registers", (name) => {
    const trs = load(name)
    const pcs = []
    machineOf(trs).tapIngress(0, ({ size, iaddr }) => size > 0 && pcs.push(iaddr))
    expect(trs.target.go({ until: 'done' }).reason).toBe('until')
    expectSameList(pcs, readPcs(corpus('riscv', `${name}.pcs.gz`)))
    expectEndState(trs, name)
  })

  test.each([...listed, 'bench32'])("%s gives QEMU's registers when it is translated", (name) => {
    const trs = load(name)
    const { hotCode } = machineOf(trs).cluster
    if (name !== 'bench32') hotCode.hotAfter = 3
    trs.target.go({ until: 'done' })
    expectEndState(trs, name)
    expect(hotCode.instructions).toBeGreaterThan(trs.target.instructions / 4)
  })

  test("traps32 takes QEMU's traps", () => {
    const trs = load('traps32')
    const records = watchIngress(trs)
    trs.target.go({ until: 'done' })
    const traps = records.flatMap(({ size, iaddr, cause, tval }, at) =>
      size > 0 ? [] : [[retiredPcs(records.slice(0, at)).length, iaddr.toString(16), cause, tval.toString(16)].join()],
    )
    expect(traps).toEqual(readText(corpus('riscv', 'traps32.traps.csv')).trim().split(/\r?\n/).slice(1))
  })

  test.each([
    ['traps32', 'ntrace'],
    ['traps32', 'etrace'],
    ['vm64', 'ntrace'],
    ['calls32', 'etrace'],
  ])("a window over %s in %s decodes to QEMU's PCs", (name, protocol) => {
    const { sequencer, decoder } = load(name, { protocol })
    const trace = decoder.decode(sequencer.window({ from: '_start', to: 'done' }))
    expect(trace.gaps).toEqual([])
    expectSameList(pcsOf(trace), readPcs(corpus('riscv', `${name}.pcs.gz`)))
  })
})
