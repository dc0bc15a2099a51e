import { readFileSync } from 'node:fs';
import { getNodeValue, parseTree, printParseErrorCode, type Node, type ParseError } from 'jsonc-parser';
import type { Rule } from '../lib/options.js';
import { decodeBody } from '../lib/wire/charset.js';
import { UsageError } from './command.js';

/** A text file as any editor saved it: with a byte-order mark, in UTF-16 or in a legacy charset. */
export function readTextFile(file: string): string {
  return decodeBody(readFileSync(file), undefined).replace(/^\ufeff/, '');
}

/** An object's names and values, repeats included. */
function membersOf(node: Node | undefined): [name: string, value: Node | undefined][] {
  if (node?.type !== 'object') return [];
  return (node.children ?? []).map(({ children: [name, value] = [] }) => [String(name?.value), value]);
}

/** Of a repeated name the last counts, as in cuap-gateway. */
function nodeAt(root: Node, path: string[]): Node | undefined {
  return path.reduce<Node | undefined>((node, name) => new Map(membersOf(node)).get(name), root);
}

function keysBelow(node: Node, prefix = ''): string[] {
  return [...new Map(membersOf(node))].flatMap(([name, value]) =>
    value?.type === 'object' ? keysBelow(value, `${prefix}${name}.`) : [`${prefix}${name}`],
  );
}

function repeatsBelow(node: Node | undefined, prefix = ''): string[] {
  const members = membersOf(node);
  return [...new Map(members)].flatMap(([name, value]) => [
    ...(members.filter(([other]) => other === name).length > 1 ? [`${prefix}${name}`] : []),
    ...repeatsBelow(value, `${prefix}${name}.`),
  ]);
}

/** JSON with comments and trailing commas. Each complaint names the file, the line and the key. */
export class ConfigFile {
  readonly #file: string;
  readonly #text: string;
  readonly #root: Node;
  readonly #asked = new Set<string>();

  constructor(file: string) {
    this.#file = file;
    try {
      this.#text = readTextFile(file);
    } catch (error) {
      throw new UsageError(`Cannot read ${file} (${String((error as NodeJS.ErrnoException).code)})`);
    }
    const errors: ParseError[] = [];
    const root = parseTree(this.#text, errors, { allowTrailingComma: true });
    const [first] = errors;
    if (first) {
      const words = printParseErrorCode(first.error)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase();
      throw new UsageError(`${this.#place(first.offset)}: not valid JSON (${words})`);
    }
    if (root?.type !== 'object') throw new UsageError(`${this.#place(0)}: must hold a JSON object`);
    this.#root = root;
  }

  /** The value at a dotted key. Null reads as absent. */
  optional(key: string, check: Rule): unknown {
    this.#asked.add(key);
    const node = nodeAt(this.#root, key.split('.'));
    const value: unknown = node && getNodeValue(node);
    if (value === undefined || value === null) return undefined;
    const problem = check(value);
    if (problem) throw new UsageError(this.about(key, problem));
    return value;
  }

  required(key: string, check: Rule): unknown {
    const value = this.optional(key, check);
    if (value === undefined) throw new UsageError(this.about(key, 'is missing'));
    return value;
  }

  repeatedKeys(): string[] {
    return repeatsBelow(this.#root);
  }

  unaskedKeys(): string[] {
    return keysBelow(this.#root).filter((key) => !this.#asked.has(key));
  }

  /** A sentence about a key, placed at its line, or at that of the nearest object around it. */
  about(key: string, predicate: string): string {
    const path = key.split('.');
    let node: Node | undefined;
    while (!(node = nodeAt(this.#root, path))) path.pop();
    return `${this.#place(node.offset)}: "${key}" ${predicate}`;
  }

  #place(offset: number): string {
    return `${this.#file}:${this.#text.slice(0, offset).split(/\r\n?|\n/).length}`;
  }
}
