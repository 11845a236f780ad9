import { describe, expect, test } from 'vitest'
import { compile, mpc555Session, qemuPcs, watchRetired } from '../../support/mpc555.js'
import { corpus, lacksCorpus, lacksTools, readJson, readPcs } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const PROGRAMS = ['engine', 'sort', 'crc', 'fp', 'torture', 'fpedge']
const noCorpus = lacksCorpus()

function loaded(path) {
  const trs = mpc555Session()
  trs.target.load(path)
  return trs
}

function expectWindow({ target, sequencer, decoder }, pcs) {
  const trace = decoder.decode(sequencer.window({ from: 'main', to: 'done' }))
  expect(trace.gaps).toEqual([])
  expectSameList(trace.addresses(), pcs.slice(pcs.indexOf(target.address('main'))))
}

describe.skipIf(noCorpus)('the PowerPC corpus', () => {
  const expected = (name) => readJson(corpus('ppc/expected.json'))[name]

  test.each([...PROGRAMS, 'bench'])('%s gives its result and instruction count', (name) => {
    const { target } = loaded(corpus(`ppc/${name}.elf`))
    const { result, instructions, groups = {} } = expected(name)
    expect(target.go({ until: 'done' }).reason).toBe('until')
    const sums = Object.keys(groups).map((group, at) => [group, target.mem.u32(`group_sum+${4 * at}`)])
    expect(Object.fromEntries(sums)).toEqual(groups)
    expect([target.mem.u32('result'), target.instructions]).toEqual([result, instructions])
  })

  test.each(PROGRAMS)("%s runs QEMU's PCs in the interpreter, in as many clocks as when translated", (name) => {
    const [interpreted, translated] = [0, 1].map(() => loaded(corpus(`ppc/${name}.elf`)))
    const retired = watchRetired(interpreted)
    for (const { target } of [interpreted, translated]) target.go({ until: 'done' })
    expectSameList(retired, readPcs(corpus(`ppc/${name}.pcs.gz`)))
    expect(interpreted.target.mem.u32('result')).toBe(expected(name).result)
    expect(interpreted.target.clocks).toBe(translated.target.clocks)
  })

  test.each(PROGRAMS)("the window from main to done of %s decodes to QEMU's PCs", (name) => {
    expectWindow(loaded(corpus(`ppc/${name}.elf`)), readPcs(corpus(`ppc/${name}.pcs.gz`)))
  })

  test.each(['engine.s19', 'engine.hex', 'engine.bin@0x10000'])('%s runs as the ELF does', (file) => {
    const { target } = loaded(corpus('ppc', file))
    const { symbols, result, instructions } = expected('engine')
    target.go({ until: symbols.done })
    expect([target.mem.u32(symbols.result), target.instructions]).toEqual([result, instructions])
  })
})

describe.skipIf(noCorpus || lacksTools('powerpc-linux-gnu-gcc', 'qemu-ppc'))('other gcc output', () => {
  test.each([
    ['sort', '-O0'],
    ['fp', '-O0'],
    ['engine', '-O1'],
    ['crc', '-Os -mmultiple'],
    ['sort', '-O3 -funroll-loops'],
    ['fp', '-O3 -ffp-contract=fast'],
  ])("%s at %s decodes to QEMU's PCs", (name, flags) => {
    const elf = compile([corpus(`ppc/${name}.c`)], flags.split(' '))
    const trs = loaded(elf)
    expectWindow(trs, qemuPcs(elf, trs.target.address('done')))
  })
})
