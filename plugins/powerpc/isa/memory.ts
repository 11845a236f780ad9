import { type Definition, define, extended, primary, RC } from './definition.js'

function single(
  mnemonic: string,
  opcode: number,
  syntax: string,
  address: string,
  size: number,
  code: string,
): Definition {
  const write = mnemonic.startsWith('st')
  const definition = define(mnemonic, opcode, syntax, code, write ? 'store' : 'load')
  return { ...definition, access: { address, size, write }, float: syntax.startsWith('fD') }
}

/** The four forms: with a displacement or an index, each with and without update. */
function family(mnemonic: string, opcode: number, register: string, size: number, code: string): Definition[] {
  const secondary = (opcode - 32) * 32 + 23
  const updating = `${code};rA=ea`
  return [
    single(mnemonic, primary(opcode), `${register},SIMM,(rA0)`, 'rA0+SIMM', size, code),
    single(`${mnemonic}u`, primary(opcode + 1), `${register},SIMM,(rA0)`, 'rA0+SIMM', size, updating),
    single(`${mnemonic}x`, extended(31, secondary), `${register},rA0,rB`, 'rA0+rB', size, code),
    single(`${mnemonic}ux`, extended(31, secondary + 32), `${register},rA0,rB`, 'rA0+rB', size, updating),
  ]
}

function indexed(mnemonic: string, secondary: number, register: string, size: number, code: string): Definition {
  return single(mnemonic, extended(31, secondary), `${register},rA0,rB`, 'rA0+rB', size, code)
}

const ALIGNED = 'const ea=(rA0+rB)|0;cpu.requireAligned(ea)'

export const MEMORY: readonly Definition[] = [
  ...family('lwz', 32, 'rD', 4, 'rD=load4(ea)'),
  ...family('lbz', 34, 'rD', 1, 'rD=load1(ea)'),
  ...family('stw', 36, 'rS', 4, 'store4(ea,rS)'),
  ...family('stb', 38, 'rS', 1, 'store1(ea,rS)'),
  ...family('lhz', 40, 'rD', 2, 'rD=load2(ea)'),
  ...family('lha', 42, 'rD', 2, 'rD=(load2(ea)<<16)>>16'),
  ...family('sth', 44, 'rS', 2, 'store2(ea,rS)'),
  ...family('lfs', 48, 'fD', 4, 'fpu.setSingle(D,load4(ea))'),
  ...family('lfd', 50, 'fD', 8, 'const a=load4(ea),b=load4(ea+4);HIGH(D)=a;LOW(D)=b'),
  ...family('stfs', 52, 'fD', 4, 'store4(ea,fpu.single(D))'),
  ...family('stfd', 54, 'fD', 8, 'store4(ea,HIGH(D));store4(ea+4,LOW(D))'),
  indexed('stfiwx', 983, 'fD', 4, 'store4(ea,LOW(D))'),
  indexed('lhbrx', 790, 'rD', 2, 'rD=swapBytes(load2(ea))>>>16'),
  indexed('lwbrx', 534, 'rD', 4, 'rD=swapBytes(load4(ea))'),
  indexed('sthbrx', 918, 'rS', 2, 'store2(ea,swapBytes(rS)>>>16)'),
  indexed('stwbrx', 662, 'rS', 4, 'store4(ea,swapBytes(rS))'),

  define('lmw', primary(46), 'rD,SIMM,(rA0)', 'cpu.loadMultiple(D,rA0+SIMM)', 'multiple'),
  define('stmw', primary(47), 'rS,SIMM,(rA0)', 'cpu.storeMultiple(D,rA0+SIMM)', 'multiple'),
  define('lswi', extended(31, 597), 'rD,rA0,NB', 'cpu.loadString(D,rA0,B||32)', 'multiple'),
  define('lswx', extended(31, 533), 'rD,rA0,rB', 'cpu.loadString(D,rA0+rB,cpu.xer&127)', 'multiple'),
  define('stswi', extended(31, 725), 'rS,rA0,NB', 'cpu.storeString(D,rA0,B||32)', 'multiple'),
  define('stswx', extended(31, 661), 'rS,rA0,rB', 'cpu.storeString(D,rA0+rB,cpu.xer&127)', 'multiple'),
  define('lwarx', extended(31, 20), 'rD,rA0,rB', `${ALIGNED};rD=load4(ea);RESERVED=1`, 'system'),
  define(
    'stwcx.',
    extended(31, 150) | RC,
    'rS,rA0,rB',
    `${ALIGNED};if(RESERVED)store4(ea,rS);CR(0)=(RESERVED<<1)|SO;RESERVED=0`,
    'system',
  ),
]
