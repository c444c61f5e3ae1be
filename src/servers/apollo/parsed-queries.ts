import type { DocumentNode } from 'graphql';

interface ParsedQuery {
  readonly text: string | undefined;
  /** Whether the document has passed Apollo's validation. */
  isValid: boolean;
}

/**
 * Remembers the documents that Apollo has parsed, which its cache hands to later requests too. Any other document was
 * put there by a plugin or an external store, so it may differ from the request's text and may be invalid.
 */
export class ParsedQueries {
  private readonly byDocument = new WeakMap<DocumentNode, ParsedQuery>();

  /**
   * Call this just before Apollo parses. It intercepts the assignment of the document, because another plugin could
   * replace the document before any hook of ours saw it. `text` is needed for a document without locations.
   */
  expect(context: object, text: string | undefined): void {
    const property = { configurable: true, enumerable: true };
    Object.defineProperty(context, 'document', {
      ...property,
      set: (document: DocumentNode) => {
        Object.defineProperty(context, 'document', { ...property, writable: true, value: document });
        this.byDocument.set(document, { text: document.loc?.source.body ?? text, isValid: false });
      },
    });
  }

  /** Returns undefined unless Apollo parsed the document from a known text. */
  textOf(document: DocumentNode): string | undefined {
    return this.byDocument.get(document)?.text;
  }

  markValid(document: DocumentNode): void {
    const parsed = this.byDocument.get(document);
    if (parsed) parsed.isValid = true;
  }

  isValid(document: DocumentNode): boolean {
    return this.byDocument.get(document)?.isValid === true;
  }
}
