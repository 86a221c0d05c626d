import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import { is } from '../../binding/shapes.ts';

const LINK_HEALTH: Device<object> = {
  call: 'linkHealth',
  shape: {},
  resolve(line, target) {
    const bound = line.claim(target, 'boolean');
    return bound && { health: [{ ...bound, sensor: undefined }] };
  },
};

const SENSOR_HEALTH: Device<{ readonly sensor: Target }> = {
  call: 'sensorHealth',
  shape: { sensor: is.variable },
  resolve(line, target, options) {
    const bound = line.claim(target, 'boolean');
    const sensor = bound && line.find(options.sensor);
    return bound && sensor && { health: [{ ...bound, sensor: sensor.slot }] };
  },
};

/**
 * An input that is true while the board is connected and answering. Use it with `reconnect`.
 *
 * @example
 * linkHealth(robot.online)
 */
export function linkHealth(input: Target<boolean>): Channel {
  return declareChannel(LINK_HEALTH, input, {});
}

/**
 * An input that is true while another has fresh readings. That sensor going stale then no longer
 * stops the run: the model decides.
 *
 * @example
 * sensorHealth(robot.sonarWorks, robot.distance)
 */
export function sensorHealth(input: Target<boolean>, sensor: Target): Channel {
  return declareChannel(SENSOR_HEALTH, input, { sensor });
}
