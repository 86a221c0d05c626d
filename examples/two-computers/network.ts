export const broker = process.env['MQTT_URL'] ?? 'mqtt://127.0.0.1:1883';

/** Each side repeats its values ten times a second, so this is five missed messages. */
export const staleAfter = 0.5;
