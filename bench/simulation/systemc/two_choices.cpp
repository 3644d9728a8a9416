// examples/two_choices.aptc.

#include "Component.h"

namespace {

using namespace peer;
using Model = TwoChoices;

Random generator;

struct Server final : Component<Model> {
  using Component::Component;

  uint64_t probe() {
    tally.step(Model::Probe);
    return jobs;
  }

  void take() {
    tally.step(Model::Arrive);
    if (++jobs == 1)
      after(tally.draw(generator, Model::Service));
  }

  void expire() override {
    tally.step(Model::Depart);
    if (--jobs > 0)
      after(tally.draw(generator, Model::Service));
  }

  uint64_t jobs = 0;
};

struct Source final : Component<Model> {
  using Component::Component;

  void plan() {
    after(tally.draw(generator, Model::Gap));
    tally.tau();
    const unsigned one = generator.below(Model::Servers);
    tally.tau();
    first = &(*servers)[one];
    second = &(*servers)[generator.another(one, Model::Servers)];
  }

  void expire() override {
    (first->probe() <= second->probe() ? first : second)->take();
    plan();
  }

  std::deque<Server> *servers = nullptr;
  Server *first = nullptr;
  Server *second = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Model> tally(argc, argv);
  auto servers = components<Server>(Model::Servers, tally);
  Source source("source", tally);
  source.servers = &servers;
  source.plan();
  return simulate(tally, Resolution);
}
