/** Each with a cause, in which $1 is what the pattern found, and a fix. */
const KNOWN: readonly (readonly [RegExp, cause: string, fix: string])[] = [
  [
    /mass and inertia of moving bodies/,
    'a body that moves has no mass',
    'Give it a <geom> with a size, or an <inertial> with a mass and an inertia above 0.',
  ],
  [
    /inertia must (satisfy|have positive)|mass and inertia cannot be negative/,
    'no real body has this inertia',
    'Make each moment positive and at most the sum of the other two, or remove the <inertial> to have it follow from the shapes.',
  ],
  [
    /size \d must be positive/,
    'a shape lacks one of its sizes',
    'Give it a size above 0 for each length that its type has.',
  ],
  [
    /unrecognized attribute: '([^']*)'/,
    "there is no attribute '$1' here",
    "Check its spelling against MJCF's reference.",
  ],
  [
    /unrecognized element/,
    'this element does not belong here',
    "Check its spelling and its parent against MJCF's reference.",
  ],
  [
    /invalid keyword: '([^']*)'/,
    "'$1' is not one of the values allowed here",
    "Check its spelling against MJCF's reference.",
  ],
  [
    /(?:bad format in|problem reading) attribute '([^']*)'/,
    'the numbers in $1 cannot be read',
    'Write them with spaces between, and with a decimal point.',
  ],
  [
    /repeated name '([^']*)' in (\w+)/,
    'the name $1 is given to more than one $2',
    'Rename one of them.',
  ],
  [/XML_ERROR_EMPTY_DOCUMENT/, 'it is empty', 'It must be MJCF or URDF.'],
  [
    /Unrecognized XML model type: '([^']*)'/,
    'it is XML of another kind, <$1>',
    'It must be MJCF or URDF.',
  ],
  [
    /XML_ELEMENT_DEPTH_EXCEEDED/,
    'its elements are nested too deeply',
    'Check that each tag is closed.',
  ],
  [/XML_ERROR_/, 'it is not well formed XML', 'Close every tag and quotation mark.'],
  [
    /(?:no decoder found for|unknown mesh (?:content )?type)[^']*'([^']*)'/i,
    'the mesh $1 is in a format that MJCF cannot use',
    'Export it as binary STL or as OBJ. A URDF may also use DAE.',
  ],
  [
    /(?:STL file|decoder failed for mesh file) '([^']*)'/,
    'the mesh $1 cannot be read',
    'Export it as binary STL with at most 200,000 triangles, or as OBJ.',
  ],
  [
    /mesh volume is too small|qhull|coplanar|at least 4 vertices/i,
    'a mesh is flat or tiny, so it encloses nothing',
    'Check its scale, or use a simple shape such as a box.',
  ],
  [
    /free joint can only be used on top level/,
    'a free joint is inside another body',
    'Move its body to the top, or give it a hinge or a slide.',
  ],
];

/** One of MuJoCo's errors on a file, for someone who does not know MuJoCo. */
export function inPlainWords(message: string): { cause: string; fix: string } {
  const name = /Element name '([^']+)'/.exec(message)?.[1];
  const element = name ?? /Element '([^']+)'/.exec(message)?.[1]?.replace(/.+/, '<$&>');
  const which = element === undefined ? '' : ` (${element})`;
  for (const [pattern, cause, fix] of KNOWN) {
    const found = pattern.exec(message);
    if (found)
      return {
        cause: cause.replaceAll(/\$(\d)/g, (_, n: string) => found[Number(n)] ?? '') + which,
        fix,
      };
  }
  const said = message
    .replace(/\s*Element (name )?'[^]*$/, '')
    .replaceAll('mjMINVAL', '1e-15')
    .trim()
    .replaceAll(/\s*\n\s*/g, '; ');
  return {
    cause: `the physics engine, MuJoCo, cannot use it${which}. It says: ${said.slice(0, 400)}`,
    fix: 'Correct it there. It must be MJCF or URDF.',
  };
}
