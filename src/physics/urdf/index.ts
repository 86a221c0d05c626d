// People's URDFs are written for ROS, which forgives much that MuJoCo does not. So MuJoCo gets a
// plain one made from theirs, with only what moves and collides, and we draw the rest ourselves.
import { groupBy } from '../../elaborate/graph.ts';
import { listSome } from '../../errors.ts';
import { parseDescription, PLACE, tag, type Account } from './document.ts';
import { mendInertias } from './inertia.ts';
import { readRobot, type Joint, type Link, type Pose, type Robot } from './robot.ts';
import { Shapes, type Visual } from './shapes.ts';

export interface Description {
  /** For MuJoCo, with the meshes that it names. */
  readonly xml: string;
  readonly meshes: ReadonlyMap<string, string>;
  /** Pairs of links that meet at a joint, or are fixed to two that do. */
  readonly neighbours: readonly (readonly [string, string])[];
  readonly mimics: readonly Joint[];
  /** Reads the meshes on the first call. */
  visuals(): readonly Visual[];
}

export async function describeRobot(
  text: string,
  file: string,
  isFloating: boolean,
  account: Account,
): Promise<Description> {
  let root = parseDescription(text, file);
  if (/\.xacro$/i.test(file) || /<xacro:|xmlns:xacro/.test(String(root)))
    root = await (await import('./xacro.ts')).expandXacro(root, file, account);
  const robot = readRobot(root, file);
  const { links, joints } = robot;
  const note = (sentence: string): void => void account.notes.push(`${file}: ${sentence}`);
  const hasMeshes = links.some((link) =>
    [...link.visuals, ...link.collisions].some(({ geometry }) => geometry.type === 'mesh'),
  );
  const shapes = new Shapes(
    file,
    robot,
    hasMeshes ? await import('./meshes.ts') : undefined,
    account.sources,
  );

  const unseen = [
    ...new Set(
      links.flatMap(({ visuals }) => visuals.flatMap((solid) => shapes.missing(solid) ?? [])),
    ),
  ];
  if (unseen.length > 0)
    note(`these meshes were not found, and are not drawn: ${listSome(unseen, 4)}.`);
  if (isFloating && links.every(({ collisions }) => collisions.length === 0)) {
    for (const link of links)
      link.collisions = link.visuals.filter((solid) => shapes.bulkOf(solid));
    note('it has no <collision>, so it stands on its <visual> shapes.');
  }
  const pieceOf = piecesOf(robot);
  const isBolted = (piece: readonly Link[]): boolean =>
    !isFloating && !joints.some(({ child, type }) => type !== 'fixed' && piece.includes(child));
  const moving = [...new Set(pieceOf.values())]
    .filter((piece) => !isBolted(piece))
    .map((piece) => piece.filter(({ name }) => name !== 'world'));
  mendInertias(
    links,
    moving.filter(({ length }) => length > 0),
    (solid) => shapes.bulkOf(solid),
  ).forEach(note);

  const solid = (link: Link): string[] =>
    pieceOf
      .get(link)!
      .filter(({ collisions, name }) => collisions.length > 0 && name !== 'world')
      .map(({ name }) => name);
  let visuals: Visual[] | undefined;
  return {
    xml: xmlOf(robot, shapes),
    meshes: shapes.forMujoco,
    neighbours: joints
      .filter(({ type }) => type !== 'fixed' && type !== 'floating')
      .flatMap(({ parent, child }) =>
        solid(parent).flatMap((a) => solid(child).map((b) => [a, b] as const)),
      ),
    mimics: joints.filter(
      ({ mimic, type }) =>
        type !== 'fixed' && joints.some((it) => it.name === mimic?.joint && it.type !== 'fixed'),
    ),
    visuals: () =>
      (visuals ??= links.flatMap((link) =>
        link.visuals.flatMap((each) => shapes.drawn(each, link.name, note)),
      )),
  };
}

/** By link: all those that are fixed to it. */
function piecesOf({ links, joints }: Robot): Map<Link, Link[]> {
  const fixedTo = new Map(
    joints.filter(({ type }) => type === 'fixed').map(({ child, parent }) => [child, parent]),
  );
  const topOf = (link: Link): Link => (fixedTo.has(link) ? topOf(fixedTo.get(link)!) : link);
  const byTop = groupBy(links, topOf);
  return new Map(links.map((link) => [link, byTop.get(topOf(link))!]));
}

function xmlOf({ links, joints, settings }: Robot, shapes: Shapes): string {
  const origin = ({ xyz, rpy }: Pose): string => tag('origin', { xyz, rpy });
  const linkOf = ({ name, inertial, collisions }: Link): string => {
    const [ixx = 0, iyy = 0, izz = 0, ixy = 0, ixz = 0, iyz = 0] = inertial?.tensor ?? [];
    const mass =
      inertial && name !== 'world'
        ? tag(
            'inertial',
            {},
            origin(inertial),
            tag('mass', { value: inertial.mass }),
            tag('inertia', { ixx, iyy, izz, ixy, ixz, iyz }),
          )
        : '';
    const colliders = collisions.map((solid) =>
      tag('collision', {}, origin(solid), tag('geometry', {}, shapes.collider(solid))),
    );
    return tag('link', { name }, mass, ...colliders);
  };
  const jointOf = (joint: Joint): string => {
    const { name, type, parent, child, axis, dynamics } = joint;
    const { effort = 0, lower = 0, upper = 0 } = joint.limit;
    // An exporter writes 0 for a limit that it was not told.
    const limit = { ...(effort > 0 && { effort }), ...(lower < upper && { lower, upper }) };
    const ends = [tag('parent', { link: parent.name }), tag('child', { link: child.name })];
    return tag(
      'joint',
      { name, type },
      ...ends,
      origin(joint),
      tag('axis', { xyz: axis }),
      tag('limit', limit),
      tag('dynamics', dynamics),
    );
  };
  const own = String(settings ?? '').replaceAll(
    new RegExp(` (${PLACE}|meshdir|xmlns[^=]*)="[^"]*"`, 'g'),
    '',
  );
  return tag('robot', { name: 'robot' }, own, ...links.map(linkOf), ...joints.map(jointOf));
}
