// Streaks that drift with the water, each as fast and as long as the velocity beneath it.

import { stroke } from "./basics.js";

const PIXELS_EACH = 1500;
const MOST = 420;
const BRIGHTNESS = ["#ffffff29", "#ffffff52", "#ffffff80"];

export class Current {
  streaks = [];

  draw(pen, view, water, seconds) {
    const count = Math.min(Math.round((view.width * view.height) / PIXELS_EACH), MOST);
    while (this.streaks.length < count) this.streaks.push({ x: NaN, y: 0, age: 0, life: 1 });
    const bands = BRIGHTNESS.map(() => []);
    const metresPer = Math.max(1, 25 / view.scale); // from afar, the true speed would not be seen
    for (const streak of this.streaks.slice(0, count)) {
      streak.age += seconds / streak.life;
      if (!(streak.age < 1 && streak.x > view.left - 1 && streak.x < view.right + 2)) {
        const [x, y] = view.world(Math.random() * view.width, Math.random() * view.height);
        Object.assign(streak, { x, y, age: streak.life === 1 ? Math.random() : 0, life: 1.6 + 2 * Math.random() });
      }
      if (water.inside(streak.x, streak.y) < 0.2) continue;
      streak.pace = 2.4 * Math.sqrt(water.speed(streak.x, streak.y)) * metresPer;
      streak.x += streak.pace * seconds;
      streak.y += streak.pace * seconds * water.slope(streak.x);
      bands[Math.min(Math.floor(3.4 * Math.sin(Math.PI * streak.age)), 2)].push(streak);
    }
    bands.forEach((band, brightness) => {
      pen.beginPath();
      for (const { x, y, pace, age, life } of band) {
        const length = Math.min((0.15 + 0.25 * life * pace) * view.scale, 90);
        const [right, level, drop] = [view.x(x), view.y(y), length * water.slope(x)];
        const ripple = 0.07 * length * Math.sin(9 * age + 20 * life);
        pen.moveTo(right - length, level - drop);
        pen.quadraticCurveTo(right - length / 2, level - drop / 2 + ripple, right, level);
      }
      stroke(pen, BRIGHTNESS[brightness], 1);
    });
  }
}
