import type { AnyNode, Declaration, Identifier, ImportDeclaration, Literal, Pattern, Program } from 'acorn'
import { ancestor, full } from 'acorn-walk'
import MagicString from 'magic-string'
import { FLAG, HELPERS } from './bridge.js'

const POLL = `${FLAG}[0]&&${HELPERS}.stop()`
const DEFAULT_EXPORT = '$trsDefault'
const quote = JSON.stringify

function boundNames(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name]
    case 'ObjectPattern':
      return pattern.properties.flatMap((item) => boundNames(item.type === 'RestElement' ? item : item.value))
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames)
    case 'RestElement':
      return boundNames(pattern.argument)
    case 'AssignmentPattern':
      return boundNames(pattern.left)
    default:
      return []
  }
}

export function declaredNames(node: AnyNode | Declaration | null | undefined): string[] {
  if (node?.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => boundNames(id))
  return (node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration') && node.id ? [node.id.name] : []
}

const nameOf = (node: Identifier | Literal): string => (node.type === 'Identifier' ? node.name : String(node.value))
const isFunction = ({ type }: { type: string }): boolean => /Function|Class/.test(type)

/** Ctrl-C is a flag. Every loop and call polls it, so that no code can run long without seeing it. */
function addPolls(program: Program, code: MagicString): void {
  const wrap = ({ start, end }: AnyNode, before: string, after: string): void => {
    code.prependRight(start, before).appendLeft(end, after)
  }
  full(program, (node) => {
    if (/^(While|DoWhile|For|ForIn|ForOf)Statement$/.test(node.type))
      wrap((node as { body: AnyNode }).body, `{${POLL};`, '}')
    else if (node.type === 'ThrowStatement') wrap(node.argument, ` ${HELPERS}.thrown((`, '))')
    else if (node.type === 'ImportExpression') code.update(node.start, node.start + 'import'.length, `${HELPERS}.load`)
    else if (node.type === 'MetaProperty' && node.meta.name === 'import')
      code.update(node.start, node.end, `${HELPERS}.meta`)
    else if (node.type.includes('Function')) {
      const { body } = node as { body: AnyNode }
      if (body.type === 'BlockStatement') code.appendLeft(body.start + 1, `${POLL};`)
      else wrap(body, `(${POLL},`, ')')
    }
  })
}

function importedNames({ specifiers }: ImportDeclaration): Record<string, string> {
  const pairs = specifiers.map((item) => {
    if (item.type === 'ImportSpecifier') return [item.local.name, nameOf(item.imported)]
    return [item.local.name, item.type === 'ImportDefaultSpecifier' ? 'default' : '*']
  })
  return Object.fromEntries(pairs)
}

interface Linkage {
  /** Top-level names. */
  readonly declared: string[]
  /** Exported name, then local name. */
  readonly exported: [string, string][]
  /** Statements that load other files. Each goes before the body, and has the position of its source. */
  readonly loads: { readonly start: number; readonly end: number }[]
  hasImports: boolean
}

function rewriteLinkage(program: Program, code: MagicString): Linkage {
  const linkage: Linkage = { declared: [], exported: [], loads: [], hasImports: false }
  const load = (node: AnyNode, helper: string, source: Literal, names?: Record<string, string>): void => {
    code.update(node.start, node.end, `await ${HELPERS}.${helper}(${quote(source.value)},${quote(names)});`)
    linkage.loads.push(node)
  }
  for (const node of program.body) {
    if (node.type === 'ImportDeclaration') {
      linkage.hasImports ||= node.specifiers.length > 0
      load(node, 'bind', node.source, importedNames(node))
    } else if (node.type === 'ExportAllDeclaration') {
      load(node, 'forward', node.source, node.exported ? { [nameOf(node.exported)]: '*' } : undefined)
    } else if (node.type === 'ExportDefaultDeclaration') {
      const [name] = declaredNames(node.declaration)
      const keywords = /^export\s*(\/\*.*?\*\/\s*)*default/s.exec(code.original.slice(node.start, node.end))?.[0] ?? ''
      code
        .update(node.start, node.start + keywords.length, name ? ';' : `const ${DEFAULT_EXPORT}=`)
        .appendLeft(node.end, ';')
      if (name) linkage.declared.push(name)
      linkage.exported.push(['default', name ?? DEFAULT_EXPORT])
    } else if (node.type === 'ExportNamedDeclaration') {
      const own = declaredNames(node.declaration)
      const pairs = node.specifiers.map(({ exported, local }): [string, string] => [nameOf(exported), nameOf(local)])
      linkage.declared.push(...own)
      if (node.source) load(node, 'forward', node.source, Object.fromEntries(pairs))
      else {
        code.update(node.start, node.declaration?.start ?? node.end, ';')
        linkage.exported.push(...pairs, ...own.map((name): [string, string] => [name, name]))
      }
    } else linkage.declared.push(...declaredNames(node))
  }
  return linkage
}

/** The names that are assigned outside any function. A prompt lets them go undeclared. */
export function assignedNames(program: Program): string[] {
  const assigned: string[] = []
  ancestor(program, {
    AssignmentExpression({ left, operator }, _state, parents) {
      if (operator === '=' && !parents.some(isFunction)) assigned.push(...boundNames(left))
    },
    ForOfStatement({ left }, _state, parents) {
      if (left.type === 'Identifier' && !parents.some(isFunction)) assigned.push(left.name)
    },
  })
  return assigned
}

/** What only a prompt allows: its `var`s outlive it, a declaration may use the name's old value, and it has a result. */
function relaxForPrompt(program: Program, code: MagicString, declared: string[]): void {
  ancestor(program, {
    VariableDeclaration(node, _state, parents) {
      if (node.kind === 'var' && !parents.some(isFunction)) declared.push(...declaredNames(node))
    },
    // `const trace = trace.slice(5)` means the trace from before.
    Identifier({ name, start, end }, _state, parents) {
      const declarator = parents[2] as AnyNode | undefined
      if (declarator?.type !== 'VariableDeclarator' || !boundNames(declarator.id).includes(name)) return
      if (parents.some(isFunction)) return
      const parent = parents.at(-2) as AnyNode
      const key = parent.type === 'Property' && parent.shorthand ? `${name}:` : ''
      code.update(start, end, `${key}(${HELPERS}.earlier(${quote(name)}))`)
    },
  })
  const last = program.body.findLast(({ type }) => type !== 'EmptyStatement')
  if (last?.type === 'ExpressionStatement') {
    const ended = code.original[last.end - 1] === ';'
    code.prependRight(last.start, `;${HELPERS}.result((`).appendLeft(last.end - Number(ended), '))')
  }
}

/**
 * Turns a script or a prompt's input into one async function. Its top-level names stay true local variables; the
 * runtime reaches them through accessors, which is how they are exported, and kept from one input to the next.
 */
export function rewrite(text: string, program: Program, atPrompt: boolean): MagicString {
  const code = new MagicString(text)
  if (text.startsWith('#!')) code.update(0, 2, '//')
  addPolls(program, code)
  const { declared, exported, loads, hasImports } = rewriteLinkage(program, code)
  if (atPrompt) relaxForPrompt(program, code, declared)
  const assigned = atPrompt ? assignedNames(program) : []
  // Imports take effect before the rest, wherever they stand.
  const firstOther = program.body.find((node) => !loads.includes(node))?.start ?? Infinity
  for (const { start, end } of loads.filter((node) => node.start > firstOther)) {
    code.prependRight(end, ';').move(start, end, firstOther)
  }

  const accessors = [...new Set(declared)].map(
    (name) => `get ${name}(){return ${name}},set ${name}(${FLAG}){${name}=${FLAG}}`,
  )
  const getters = exported.map(([name, local]) => `get ${quote(name)}(){return ${local}}`)
  const prologue = `${HELPERS}.declare({${accessors}},{${getters}},${quote(assigned)});`
  // `with` keeps imported names live, as in a real module.
  const scope = hasImports && !atPrompt ? 'with(arguments[0])' : ''
  return code
    .prepend(`(function(){${scope}return async function(${HELPERS},${FLAG}){'use strict';${prologue}\n`)
    .append('\n}})')
}
