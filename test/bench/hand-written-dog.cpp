// robots/quadruped as one would write it by hand, with the same checks, beside the generated code.
// Prints the nanoseconds of a tick for each, best of some rounds.
#include <math.h>
#include <stdio.h>

#include <chrono>

#include "Controller.hpp"
#include "geometry.hpp"

namespace {

struct Leg {
  enum Phase { kGetUp, kOnGround, kUp, kForward, kDown, kWaiting } phase;
  double x, y, j1, j2;
  bool airborne() const { return phase >= kUp && phase <= kDown; }
};

struct HandWritten {
  enum Mood { kStill, kWalking, kHalting } mood;
  Leg legs[4];
  int token;
  double speed = SPEED;
  bool stop = false;
  bool ground[4] = {};

  void init() {
    mood = kStill;
    token = 0;
    for (int i = 0; i < 4; i++) legs[i] = {Leg::kGetUp, START[i], Y_CROUCH, 0, 0};
  }

  int inTheAir() const {
    return legs[0].airborne() + legs[1].airborne() + legs[2].airborne() + legs[3].airborne();
  }

  bool think() {
    const bool wanted = !stop && speed > 0;
    const Mood before = mood;
    if (mood == kStill && wanted && legs[0].phase && legs[1].phase && legs[2].phase && legs[3].phase) {
      mood = kWalking;
    } else if (mood == kWalking && !wanted) mood = kHalting;
    else if (mood == kHalting && inTheAir() == 0) mood = kStill;
    return mood != before;
  }

  bool myTurn(int i) const {
    if (mood != kWalking || token != i) return false;
    return i % 2 == 0 || legs[(i + 1) % 4].x + legs[(i + 2) % 4].x <= 2 * X_BALANCED;
  }

  bool step(int i) {
    Leg& leg = legs[i];
    const Leg::Phase before = leg.phase;
    switch (leg.phase) {
    case Leg::kGetUp:
      if (leg.y <= Y_STAND) leg.phase = Leg::kOnGround;
      break;
    case Leg::kOnGround:
    case Leg::kWaiting:
      if (myTurn(i)) leg.phase = Leg::kUp;
      else if (leg.x <= X_STOP) leg.phase = Leg::kWaiting;
      break;
    case Leg::kUp:
      if (leg.y >= Y_TOP) leg.phase = Leg::kForward;
      break;
    case Leg::kForward:
      if (leg.x >= X_FRONT) leg.phase = Leg::kDown;
      break;
    case Leg::kDown:
      if ((ground[i] && leg.y <= Y_HIGHEST_GROUND) || leg.y <= Y_LIFT) {
        leg.phase = Leg::kOnGround;
        token = (i + 1) % 4;
      }
    }
    return leg.phase != before;
  }

  static bool withinLimits(const Leg& leg) {
    switch (leg.phase) {
    case Leg::kGetUp: return leg.y >= Y_STAND - OVERLAP;
    case Leg::kOnGround: return leg.x >= X_STOP - PUSH * OVERLAP;
    case Leg::kUp: return leg.y <= Y_TOP + UP * OVERLAP;
    case Leg::kForward: return leg.x <= X_FRONT + FORWARD * OVERLAP;
    case Leg::kDown: return leg.y >= Y_LIFT - DOWN * OVERLAP;
    default: return true;
    }
  }

  bool update() {
    const double v = mood == kWalking ? speed : mood == kHalting ? SPEED : 0;
    const double shift = inTheAir() > 0 ? 0 : v;
    for (Leg& leg : legs) {
      switch (leg.phase) {
      case Leg::kGetUp: leg.y -= 0.02 * GET_UP_SPEED; break;
      case Leg::kOnGround: leg.x -= 0.02 * (PUSH * shift); break;
      case Leg::kUp: leg.y += 0.02 * (UP * v); break;
      case Leg::kForward: leg.x += 0.02 * (FORWARD * v); break;
      case Leg::kDown: leg.y -= 0.02 * (DOWN * v); break;
      default: break;
      }
    }
    for (bool moved = true; moved;) {
      moved = false;
      while (think()) moved = true;
      for (int i = 0; i < 4; i++) while (step(i)) moved = true;
    }
    for (Leg& leg : legs) {
      const double a = THIGH, b = SHANK, reach2 = leg.x * leg.x + leg.y * leg.y;
      leg.j2 = acos((reach2 - (a * a + b * b)) / (2 * a * b));
      leg.j1 = atan2(leg.x, -leg.y) - acos((reach2 + (a * a - b * b)) / (2 * a * sqrt(reach2)));
      if (!isfinite(leg.j1 + leg.j2) || !withinLimits(leg)) return false;
    }
    return inTheAir() <= 1;
  }
};

const int kTicks = 1500;
// So that neither tick is optimised away or specialised to constant inputs.
volatile double speedKnob = SPEED, servos[8];
volatile bool contact = false;

template <typename Tick>
double nanoseconds(Tick tick) {
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < kTicks; i++) if (!tick()) return NAN;
  return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / kTicks;
}

} // namespace

int main() {
  static dog_model::Controller generated;
  static HandWritten byHand;
  double best[2] = {INFINITY, INFINITY};
  for (int round = 0; round < 1000; round++) {
    generated.init();
    byHand.init();
    const double ours = nanoseconds([] {
      auto& g = generated;
      g.inputs.speed = speedKnob;
      g.inputs.rf_ground = g.inputs.lh_ground = g.inputs.lf_ground = g.inputs.rh_ground = bool(contact);
      const bool good = g.update();
      const double angles[] = {g.rf_j1(), g.rf_j2(), g.lh_j1(), g.lh_j2(), g.lf_j1(), g.lf_j2(), g.rh_j1(), g.rh_j2()};
      for (int i = 0; i < 8; i++) servos[i] = angles[i];
      return good;
    });
    const double theirs = nanoseconds([] {
      byHand.speed = speedKnob;
      const bool touching = contact;
      for (bool& ground : byHand.ground) ground = touching;
      const bool good = byHand.update();
      for (int i = 0; i < 4; i++) servos[2 * i] = byHand.legs[i].j1, servos[2 * i + 1] = byHand.legs[i].j2;
      return good;
    });
    if (!(ours + theirs > 0 && fabs(generated.rh_j1() - byHand.legs[3].j1) < 1e-9)) {
      fputs("The two controllers walked differently.\n", stderr);
      return 1;
    }
    best[0] = fmin(best[0], ours);
    best[1] = fmin(best[1], theirs);
  }
  printf("%g %g\n", best[0], best[1]);
}
