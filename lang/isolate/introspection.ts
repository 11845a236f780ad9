// What completion asks of the isolate. It must run no user code: no getter, no proxy trap, no call.
import {
  addressWords,
  allCommands,
  type Command,
  type CommandGroup,
  type Context,
  commandGroupsOf,
  qualifiedName,
  ScriptObject,
} from '../../stdlib/index.js'
import { FLAG, type IsolateCalls, type MemberPath } from '../bridge.js'
import { variableGetters } from './scope.js'

const MOST_WORDS = 2000
const scriptProxies = new WeakSet<object>()
const sourceOf = Function.prototype.toString
const { getOwnPropertyDescriptor, getOwnPropertyNames, getPrototypeOf } = Object

/** A proxy cannot be told from an object, so those that scripts make are noted as they are made. */
export function trackProxies(): void {
  const { revocable } = Proxy
  const noted = <T extends object>(proxy: T): T => {
    scriptProxies.add(proxy)
    return proxy
  }
  Proxy.revocable = (target, handler) => {
    const made = revocable(target, handler)
    noted(made.proxy)
    return made
  }
  globalThis.Proxy = new Proxy(Proxy, { construct: (_proxy, [target, handler]) => noted(new Proxy(target, handler)) })
}

/** An object and its prototypes, as far as they are safe to look at. */
function chainOf(value: unknown): object[] {
  const chain: object[] = []
  for (
    let at = value === undefined || value === null ? null : Object(value);
    at && !scriptProxies.has(at);
    at = getPrototypeOf(at)
  )
    chain.push(at)
  return chain
}

function memberOf(owner: unknown, name: string): unknown {
  const chain = chainOf(owner)
  const holder = chain.find((at) => getOwnPropertyDescriptor(at, name))
  const getter = holder && getOwnPropertyDescriptor(holder, name)?.get
  const isOurs =
    getter &&
    chain.includes(ScriptObject.prototype) &&
    !/native code/.test(sourceOf.call(getter)) &&
    !sourceOf.call(getter).includes(FLAG)
  if (!holder || (getter && !isOurs && !variableGetters.has(getter))) return undefined
  try {
    return Reflect.get(Object(owner), name)
  } catch {
    return undefined
  }
}

function recordOf(groups: readonly CommandGroup[], member: string): { name: string; command: Command } | undefined {
  const group = groups.find(({ commands }) => Object.hasOwn(commands, member))
  return group && { name: qualifiedName(group, member), command: group.commands[member] }
}

/** The value at a path, if it can be had, and the records of its members. After a call, its record tells what it returns. */
function follow({ registry }: Context, path: MemberPath): { value: unknown; groups: CommandGroup[] } {
  const named = (object: string | undefined): CommandGroup[] =>
    allCommands(registry).filter((group) => group.object === object)
  let value: unknown = globalThis
  let groups = path.length === 0 ? named('') : []
  for (const step of path) {
    const returns = step.endsWith('()') ? recordOf(groups, step.slice(0, -2))?.command.returns : undefined
    value = step.endsWith('()') ? undefined : memberOf(value, step)
    groups = returns ? named(/^an? (\w+)/.exec(returns)?.[1]) : []
    if (chainOf(value).includes(Object.prototype)) groups = commandGroupsOf(Object(value))
  }
  return { value, groups }
}

export function membersAt(context: Context, path: MemberPath): string[] {
  const { value, groups } = follow(context, path)
  const isIndexed = typeof value === 'string' || Array.isArray(value) || ArrayBuffer.isView(value)
  const owners = chainOf(value).filter(
    (at, depth) => at !== Object.prototype && at !== Function.prototype && !(isIndexed && depth === 0),
  )
  const names = [
    ...owners.flatMap((at) => getOwnPropertyNames(at)),
    ...groups.flatMap(({ commands }) => Object.keys(commands)),
  ]
  return [...new Set(names)].filter(
    (name) => /^[A-Za-z_$][\w$]*$/.test(name) && !/^(constructor|toString|toJSON|valueOf)$/.test(name),
  )
}

export function commandAt(context: Context, path: MemberPath): ReturnType<IsolateCalls['command']> {
  return recordOf(follow(context, path.slice(0, -1)).groups, path[path.length - 1])
}

export function wordsOf(
  { registry, board }: Context,
  kind: Parameters<IsolateCalls['words']>[0],
  typed: string,
): string[] {
  const topics = (): string[] =>
    allCommands(registry).flatMap((group) => [
      group.object,
      ...Object.keys(group.commands).map((member) => qualifiedName(group, member)),
    ])
  const formats = (): string[] => registry.formats().map(({ name }) => name)
  const all =
    kind === 'address'
      ? addressWords(board.image, typed)
      : kind === 'topic'
        ? topics()
        : kind === 'format'
          ? formats()
          : registry.names(kind)
  return [...new Set(all)]
    .filter((word) => word.toLowerCase().startsWith(typed.toLowerCase()) && word !== '')
    .slice(0, MOST_WORDS)
}
