import { join, relative } from 'node:path';
import { remember } from '../../memo';
import { isRecord } from '../../options/expect';
import type { Package, Packages } from '../files/packages';
import { holdsDefinition } from '../source/graphql-text';
import { importsIn } from '../source/syntax';
import type { Template } from '../source/value';
import type { ClientName } from './client';

export interface Choice {
  readonly client: ClientName;
  /** The evidence, for the user to check. */
  readonly reason: string;
  /** Other clients of the same package, which may send the document too. */
  readonly others?: readonly ClientName[];
}

/** The packages of each client. Those of `none` send their text as it is written. */
const PACKAGES: Readonly<Record<ClientName, RegExp>> = {
  apollo:
    /^(@apollo\/(client[\w-]*|react-\w+|experimental-nextjs-app-support)|apollo-(client|boost|angular)|(react|vue|svelte)-apollo|@vue\/apollo-\w+|@nuxtjs\/apollo|@apollo-elements\/[\w-]+)(\/|$)/,
  urql: /^(urql|next-urql|@urql\/[\w-]+)(\/|$)/,
  relay: /^(react-relay|relay-runtime|relay-hooks|relay-compiler|(babel|vite)-plugin-relay)(\/|$)/,
  none: /^(graphql-request|graphql-hooks|@shopify\/hydrogen|@octokit\/graphql)(\/|$)/,
};

/** A document that is printed for `fetch`, and so goes past the client. */
const PRINTED_QUERY = /\bquery["']?\s*:\s*print\(/;

function clientOf(module: string): ClientName | undefined {
  return (Object.keys(PACKAGES) as ClientName[]).find((client) => PACKAGES[client].test(module));
}

function clientsOf(modules: readonly string[]): ClientName[] {
  return modules.flatMap((module) => clientOf(module) ?? []);
}

/** Chooses the client for each document by itself, because the packages of a monorepo may use different clients. */
export class ClientDetector {
  /** The client packages that each source file imports. */
  private readonly imports = new Map<string, string[]>();
  private readonly importCounts = new Map<string, number>();
  private readonly usedByPackage = new Map<Package | undefined, Set<ClientName>>();
  private hasRelayFiles = false;

  constructor(private readonly packages: Packages) {}

  observe(file: string, code: string, imports: readonly string[]): void {
    const modules = imports.filter(clientOf);
    const used = this.usedInPackageOf(file);
    for (const client of clientsOf(modules)) used.add(client);
    if (PRINTED_QUERY.test(code)) used.add('none');
    if (modules.length > 0) this.imports.set(file, modules);
    for (const module of modules) this.importCounts.set(module, (this.importCounts.get(module) ?? 0) + 1);
    this.hasRelayFiles ||= /@(refetchable|argumentDefinitions)\(/.test(code);
  }

  /** Names the client that the file's GraphQL is written for, if it is one whose compiler rewrites the text. */
  unsupportedIn(file: string, text: string): string | undefined {
    if (/\bRelay\.QL\s*`/.test(text)) return 'Relay Classic (Relay.QL)';
    if (!holdsDefinition(text)) return undefined;
    const { dependencies, devDependencies } = this.packages.around(file)[0]?.json ?? {};
    const isListed = [dependencies, devDependencies].some((names) => isRecord(names) && 'houdini' in names);
    const isWrittenFor = /["']\$houdini["']|@cache\s*\(\s*policy:\s*(Cache|Network)|@list\s*\(\s*name:/.test(text);
    return isWrittenFor || (isListed && !importsIn(text).some(clientOf)) ? 'Houdini' : undefined;
  }

  observeArtifact(): void {
    this.hasRelayFiles = true;
  }

  /** Takes the nearest evidence: the tag's import, the file's imports, package.json, and then the other source files. */
  choose({ file, tagModule, marker }: Template): Choice {
    const candidates = (modules: readonly string[], reason: (module: string) => string): Choice[] =>
      modules.flatMap((module) => {
        const client = clientOf(module);
        // Relay reads only tags, so any other document in a Relay project is for another client.
        return client && (client !== 'relay' || marker === 'tag' || marker === 'file')
          ? { client, reason: reason(module) }
          : [];
      });
    const imported = (module: string): string => `the source imports ${module}`;
    const levels = [
      candidates(tagModule === undefined ? [] : [tagModule], imported),
      candidates(this.imports.get(file) ?? [], imported),
      ...this.packages.around(file).map(({ folder, json }) => {
        const names = [json.dependencies, json.devDependencies, json.peerDependencies]
          .filter(isRecord)
          .flatMap(Object.keys);
        return candidates(names, (name) => `${relative('.', join(folder, 'package.json'))} lists ${name}`);
      }),
      candidates([...this.importCounts.keys()], imported),
    ];
    const [choice] = levels.find((level) => level.length > 0)?.sort((a, b) => this.rank(b) - this.rank(a)) ?? [];
    if (choice) return { ...choice, others: this.othersThan(choice.client, file) };
    if (this.hasRelayFiles && marker === 'tag') return { client: 'relay', reason: 'the source is written for Relay' };
    return { client: 'none', reason: 'no known client was found' };
  }

  /**
   * A file that imports no client may be used with any client of its package. One that does import a client is still
   * passed to `fetch` or graphql-request at times, because those take any document.
   */
  private othersThan(chosen: ClientName, file: string): ClientName[] {
    const own = clientsOf(this.imports.get(file) ?? []);
    return [...this.usedInPackageOf(file)].filter(
      (client) =>
        client !== chosen &&
        ![client, chosen].includes('relay') &&
        (own.length === 0 || own.includes(client) || client === 'none'),
    );
  }

  private usedInPackageOf(file: string): Set<ClientName> {
    return remember(this.usedByPackage, this.packages.around(file)[0], () => new Set());
  }

  /** Of several clients, the most imported wins. `none` comes last, because it would give the lowest limits. */
  private rank({ client }: Choice): number {
    if (client === 'none') return -1;
    return [...this.importCounts].reduce((sum, [module, count]) => sum + (clientOf(module) === client ? count : 0), 0);
  }
}
