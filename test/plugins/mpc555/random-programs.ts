import fc from 'fast-check'

const PLAIN = [
  'addi r3, r3, 7',
  'xor r4, r4, r3',
  'rotlwi r4, r4, 5',
  'mullw r5, r4, r3',
  'divwu r6, r4, r3',
  'addc. r4, r4, r5',
  'stw r4, 0(r20)',
  'sth r3, 6(r20)',
  'stb r4, 9(r20)',
  'lwz r5, 0(r20); add r4, r4, r5',
  'lwz r5, 1(r20)',
  'lfd f1, 16(r20); fadd f2, f1, f2; stfd f2, 16(r20)',
  'stmw r30, 32(r20)',
  'isync',
  'mfmsr r7; mtmsr r7',
  'mtspr CMPA, r3',
  'mftb r8',
  'sc',
  'twlti r4, 0',
  '.long 0',
]
const CONDITIONS = ['beq', 'bne', 'beq+', 'bne+', 'bgt-']

/** Skips the instruction that faulted. */
const SKIP = 'mtsprg0 r3; mfsrr0 r3; addi r3, r3, 4; mtsrr0 r3; mfsprg0 r3; rfi'

function render(statements, depth, labels) {
  const counter = `r${21 + depth}`
  const lines = statements.map(({ kind, text, body, condition, mask, distance, count }) => {
    const [start, end] = [`l${labels.next++}`, `l${labels.next++}`]
    const test = `andi. r9, r4, ${mask}\n${'addi r3, r3, 1\n'.repeat(distance)}`
    const inner = () => render(body, depth + 1, labels)
    if (kind === 'plain') return text
    if (kind === 'if') return `${test}${condition} ${end}\n${inner()}\n${end}:`
    if (kind === 'loop')
      return `li ${counter}, ${count}\n${start}:\n${inner()}\naddic. ${counter}, ${counter}, -1\nbgt${condition.slice(3)} ${start}`
    if (kind === 'counted') return `li r9, ${count}; mtctr r9\n${start}: addi r4, r4, 3; bdnz ${start}`
    if (kind === 'jump') return `b ${end}; nop\n${end}:`
    if (kind === 'call') return `bl leaf${mask & 1}`
    return `lis r9, leaf${mask & 1}@ha; addi r9, r9, leaf${mask & 1}@l; mtctr r9; bctrl`
  })
  return lines.join('\n')
}

function statements(depth) {
  const kinds = [
    'plain',
    'plain',
    'plain',
    'call',
    'pointer',
    'jump',
    'counted',
    ...(depth > 0 ? ['if', 'if', 'loop'] : []),
  ]
  const statement = fc.record({
    kind: fc.constantFrom(...kinds),
    text: fc.constantFrom(...PLAIN),
    body: depth > 0 ? statements(depth - 1) : fc.constant([]),
    condition: fc.constantFrom(...CONDITIONS),
    mask: fc.integer({ min: 1, max: 15 }),
    distance: fc.nat(2),
    count: fc.integer({ min: 1, max: 5 }),
  })
  return fc.array(statement, { minLength: 1, maxLength: 6 })
}

/** Programs that run from `start` to `done`, with branches of every kind, faults, and a decrementer interrupt. */
export const programs = fc.record({ body: statements(2), period: fc.integer({ min: 2, max: 40 }) }).map(
  ({ body, period }) => `
    .org 0x700
    ${SKIP}
    .org 0x900
    li r29, ${period}; mtdec r29; addi r28, r28, 1; rfi
    .org 0xc00
    rfi
    .org 0x1000
    ${SKIP}
    .org 0x10000
    start: lis r20, 0x3f; ori r20, r20, 0xa000
    li r3, ${period}; mtdec r3; mtspr EIE, r3
    li r27, 12
    again:
    ${render(body, 0, { next: 0 })}
    addic. r27, r27, -1; bne again
    done: b done
    leaf0: addi r4, r4, 11; blr
    leaf1: andi. r9, r4, 2; beqlr; xori r4, r4, 0x55; b leaf0`,
)
