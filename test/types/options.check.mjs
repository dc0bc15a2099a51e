import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { projectFolder } from '../support/folders.mjs';

const ENTRIES = ['express-ussd', 'express-ussd/jobs', 'express-ussd/journal', 'express-ussd/testing'];

describe('the types of options, under exactOptionalPropertyTypes', () => {
  it('accept undefined for each option that may be left out', function () {
    this.timeout(120_000);
    const file = join(projectFolder(), 'options.mts');
    writeFileSync(
      file,
      ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n'),
    );
    const options = {
      strict: true,
      exactOptionalPropertyTypes: true,
      module: ts.ModuleKind.Node16,
      skipLibCheck: true,
      types: ['node'],
    };
    const program = ts.createProgram([file], options);
    const checker = program.getTypeChecker();
    const isOwn = (symbol) =>
      symbol.declarations?.some(
        (node) =>
          /[\\/]dist[\\/](lib|middleware|jobs|journal|simulator)[\\/]/.test(node.getSourceFile().fileName) &&
          !node.getSourceFile().fileName.includes('node_modules'),
      );
    const [seen, refusing] = [new Set(), new Set()];
    let checked = 0;

    /** Follows a value that a user gives, such as options and the options inside them. */
    function checkGiven(type, path) {
      // These are the library's own values, which a user only passes on.
      if (seen.has(type) || /^(Request|UssdHopRecord)$/.test(type.symbol?.name)) return;
      seen.add(type);
      if (type.isUnionOrIntersection()) return type.types.forEach((part) => checkGiven(part, path));
      for (const property of type.getProperties().filter(isOwn)) {
        const declared = property.valueDeclaration?.type;
        if (
          !declared ||
          ts.isMethodSignature(property.valueDeclaration) ||
          !(property.flags & ts.SymbolFlags.Optional)
        )
          continue;
        checked += 1;
        if (!/\bundefined$|^(unknown|never)$/.test(declared.getText()))
          refusing.add(`${path}.${property.name}`);
        if (ts.isUnionTypeNode(declared) && declared.types.some(ts.isTypeLiteralNode))
          checkGiven(checker.getTypeOfSymbol(property), `${path}.${property.name}`);
      }
    }

    /** Follows a function's parameters, and the methods of what it gives. */
    function checkOffered(type, path, depth = 0) {
      for (const signature of type.getCallSignatures()) {
        for (const parameter of signature.parameters.filter(isOwn))
          checkGiven(checker.getTypeOfSymbol(parameter), path);
        if (depth < 2) checkOffered(checker.getAwaitedType(signature.getReturnType()), path, depth + 1);
      }
      if (depth > 1) return;
      for (const property of type.getProperties().filter(isOwn))
        checkOffered(checker.getTypeOfSymbol(property), `${path}.${property.name}`, depth + 1);
    }

    for (const entry of checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    )) {
      for (const exported of checker.getExportsOfModule(checker.getAliasedSymbol(entry))) {
        const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        if (symbol.name === 'FlowScreen') checkGiven(checker.getDeclaredTypeOfSymbol(symbol), symbol.name);
        else if (symbol.flags & ts.SymbolFlags.Value && !(symbol.flags & ts.SymbolFlags.Class))
          checkOffered(checker.getTypeOfSymbol(symbol), symbol.name);
      }
    }
    assert.deepEqual([...refusing], []);
    assert.ok(checked > 100, `${checked} options`);
  });
});
