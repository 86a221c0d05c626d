import { POSE_SIZE, poseKey } from '../shared/scene.ts';
import { el, panel, themeColor } from './dom.ts';
import type * as Robot from './robot.ts';
import type { Store, View } from './store.ts';

/** A bundle of its own, which is in the page whenever the model may have a body. */
declare const charonRobot: typeof Robot;

export function body(store: Store): View | undefined {
  const { shapes } = store.scene;
  if (shapes.length === 0) return undefined;
  const stage = el('div', 'stage');
  const element = panel('body', 'Body', [], stage);
  let robot: Robot.Robot;
  try {
    robot = new charonRobot.Robot(stage, shapes, themeColor('sky'));
  } catch {
    stage.append(el('p', 'muted', 'This browser has no WebGL, so the body cannot be drawn.'));
    return { element, draw() {} };
  }
  const keys = Array.from({ length: shapes.length * POSE_SIZE }, (_, i) => poseKey(i));
  return {
    element,
    draw() {
      const { row } = store;
      robot.pose(keys.map((key) => store.cell(key, row)));
    },
    dispose: () => robot.dispose(),
  };
}
