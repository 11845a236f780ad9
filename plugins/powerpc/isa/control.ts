import { type Definition, define, extended, primary } from './definition.js'

export const LK = 1
export const AA = 2

// BO: 16 ignores the condition, 8 is the value wanted, 4 leaves CTR alone, 2 branches when CTR is 0.
const CONDITION = 'if(!(D&4))CTR=CTR-1;taken=((D&4)!==0||(CTR===0)===((D&2)!==0))&&((D&16)!==0||CRBIT(A)===((D>>3)&1))'

/** A branch sets `taken` and `to`. */
function branch(mnemonic: string, opcode: number, syntax: string, condition: string, to: string): Definition[] {
  const code = `${condition};to=${to}`
  const linked = mnemonic.replace(/a?$/, (absolute) => `l${absolute}`)
  return [
    define(mnemonic, opcode, syntax, code, 'branch'),
    define(linked, opcode | LK, syntax, `${code};LR=PC+4`, 'branch'),
  ]
}

const system = (mnemonic: string, opcode: number, syntax: string, code: string): Definition =>
  define(mnemonic, opcode, syntax, code, 'system')

export const CONTROL: readonly Definition[] = [
  ...branch('b', primary(18), 'LI', 'taken=true', '(PC+LI)|0'),
  ...branch('ba', primary(18) | AA, 'LIA', 'taken=true', 'LI'),
  ...branch('bc', primary(16), 'N5,crbA,BD', CONDITION, '(PC+BD)|0'),
  ...branch('bca', primary(16) | AA, 'N5,crbA,BDA', CONDITION, 'BD'),
  ...branch('bclr', extended(19, 16), 'N5,crbA', CONDITION, 'LR&-4'),
  // With a decrement, the target is the new CTR (§3.13.7.1).
  ...branch('bcctr', extended(19, 528), 'N5,crbA', CONDITION, 'CTR&-4'),

  system('rfi', extended(19, 50), '', 'to=cpu.returnFromInterrupt();taken=true'),
  system('sc', primary(17) | 2, '', 'cpu.systemCall()'),
  system('tw', extended(31, 4), 'N5,rA,rB', 'cpu.trapIf(D,rA,rB)'),
  system('twi', primary(3), 'N5,rA,SIMM', 'cpu.trapIf(D,rA,SIMM)'),
  system('mfmsr', extended(31, 83), 'rD', 'cpu.requireSupervisor();rD=cpu.msr'),
  system('mtmsr', extended(31, 146), 'rS', 'cpu.requireSupervisor();cpu.msr=rS'),
  system('mfspr', extended(31, 339), 'rD,SPR', 'rD=cpu.readSpr(SPR)'),
  system('mtspr', extended(31, 467), 'SPR,rS', 'cpu.writeSpr(SPR,rS)'),
  system('mftb', extended(31, 371), 'rD,SPR', 'rD=cpu.readTimeBase(SPR)'),
  system('isync', extended(19, 150), '', ''),
  define('sync', extended(31, 598), '', ''),
  define('eieio', extended(31, 854), '', ''),
]
