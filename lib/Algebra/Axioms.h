#pragma once

#include "aptc/IR/Module.h"

#include <string_view>

namespace aptc::algebra {

/// A law, under the name that the paper prints for it. In a name, `@` stands for the theory's letters (DR, DA, SR or
/// SA) and `%` for the first of them. Laws that the paper lacks have names in lower case.
struct Axiom {
  std::string_view pattern;
  // Where a theory's table departs from the pattern.
  std::string_view dat;
  std::string_view srt;
  std::string_view sat;

  [[nodiscard]] std::string name(const Timing &timing) const {
    std::string_view special = timing.relative ? srt : sat;
    if (timing.discrete)
      special = timing.relative ? "" : dat;
    std::string result;
    for (const char letter : special.empty() ? pattern : special) {
      if (letter == '@' || letter == '%')
        result += timing.discrete ? 'D' : 'S';
      else
        result += letter;
      if (letter == '@')
        result += timing.relative ? 'R' : 'A';
    }
    return result;
  }
};

using Axioms = std::vector<const Axiom *>;

namespace axiom {

inline constexpr Axiom A1{"A1"}, A2{"A2"}, A3{"A3"}, A4{"A4"}, A5{"A5"}, A6ID{"A6ID"}, A7ID{"A7ID"};
inline constexpr Axiom A6a{"A6@a"}, A7{.pattern = "A7", .sat = "A7SA"};
inline constexpr Axiom T1{"@T1"}, T2{"@T2"}, T3{"@T3"}, T6{"@T6"};
inline constexpr Axiom DelayThen{.pattern = "@T4", .dat = "DAT5", .sat = "SAT5"};
inline constexpr Axiom T7{.pattern = "@T7", .srt = "A6SRb", .sat = "A6SAb"};
inline constexpr Axiom TO0{"@TO0"}, TO1{"@TO1"}, TO2{"@TO2"}, TO3{"@TO3"}, TO4{"@TO4"}, TO5{"@TO5"};
inline constexpr Axiom I0{.pattern = "@I0", .dat = "DAI1", .sat = "SAI0b"};
inline constexpr Axiom I1{.pattern = "@I1", .dat = "DAT1"}, I2{"@I2"}, I3{"@I3"}, I4{"@I4"}, I5{"@I5"};
inline constexpr Axiom U0{"@U0"}, U1{"@U1"}, U2{"@U2"}, U3{"@U3"}, U4{"@U4"};

inline constexpr Axiom P1{"P1"}, P2{"P2"}, P3{"P3"}, P4{"P4@"}, P5{"P5@"}, P6{"P6@"}, P7{"P7"}, P8{"P8"};
inline constexpr Axiom P9{"@P9ID"}, P10{"@P10ID"}, P11{"@P11"}, P12{"PID12"}, P13{"PID13"}, B3{"B3"};
/// From the table without timing: `delta || x = delta`, and its mirror image.
inline constexpr Axiom DeltaLeft{"P9"}, DeltaRight{"P10"};
inline constexpr Axiom C14{"C14@"}, C15{"C15@"}, C16{"C16@"}, C17{"C17@"}, C18{"C18"}, C19{"C19"};
inline constexpr Axiom C20{.pattern = "@C20ID", .srt = "DRC20ID"}, C21{.pattern = "@C21ID", .srt = "DRC21ID"};
inline constexpr Axiom C22{.pattern = "@C22", .srt = "DRC22"}, C23{"CID23"}, C24{"CID24"};

inline constexpr Axiom CE25{.pattern = "CE25@", .srt = "CE25DR"}, CE26{.pattern = "CE26@ID", .srt = "CE26DRID"};
inline constexpr Axiom CE27{"CE27"}, CE28{"CE28"}, CE29{"CE29"}, CE30{"CE30"};
inline constexpr Axiom U31{"U31@ID"}, U32{"U32@ID"}, U33{"U33@ID"}, U35{"U35@ID"}, U36{"U36"}, U37{"U37"}, U38{"U38"};
inline constexpr Axiom D1{"D1@ID"}, D2{"D2@ID"}, D3{"D3@ID"}, D4{"D4"}, D5{"D5"}, D6{"D6"}, D7{"@D7"};
inline constexpr Axiom TI0{"TI0"}, TI1{"TI1"}, TI2{"TI2"}, TI3{"@TI"}, TI4{"TI4"}, TI5{"TI5"}, TI6{"TI6"};
inline constexpr Axiom RN1{"@TRN1"}, RN2{"@TRN2"}, RNDelay{"@TRN"}, RN3{"RN3"}, RN4{"RN4"}, RN5{"RN5"};

inline constexpr Axiom INT1{"INT1"}, INT2{"INT2"}, INT3{"INT3"}, INT4{"INT4"}, INT5{"INT5"};
inline constexpr Axiom INT7{.pattern = "INT7SRa", .dat = "INT7SAa", .sat = "INT7SAa"};
inline constexpr Axiom INT10{.pattern = "INT10SR", .dat = "INT10SA", .sat = "INT10SA"};
inline constexpr Axiom INT11{"INT11"}, INT12{"INT12"}, INT13{"INT13"}, INT14{"INT14"}, INT15{"INT15"}, INT16{"INT16"};
inline constexpr Axiom INT17{"INT17"}, INT18{"INT18"}, INT19{"INT19"};
inline constexpr Axiom TO6{.pattern = "SRTO6", .dat = "SATO6", .sat = "SATO6"};
inline constexpr Axiom I6{.pattern = "SRI6", .dat = "SAI6", .sat = "SAI6"};
inline constexpr Axiom U5{.pattern = "SRU5", .dat = "SAU5", .sat = "SAU5"};

inline constexpr Axiom IA2{"%IA2"}, IA7{"%IA7"}, IA15{"%IA15"};
inline constexpr Axiom Conditions{"C%AI3-C%AI7"};
inline constexpr Axiom SGC1{"SGC1"}, SGC2{"SGC2ID"}, SGC4{"SGC4"}, SGC5{"SGC5"}, SGC7{"SGC7"};
inline constexpr Axiom GuardInitialize{"%ASGC1"}, GuardTimeout{"%ASGC4"}, GuardParallel{"%ASGC5"};
inline constexpr Axiom GuardCommunicate{"%ASGC6"}, GuardTheta{"%ASGC7"}, GuardUnless{"%ASGC8"}, GuardEncap{"%ASGC9"};
inline constexpr Axiom GuardImmediate{"SASGC13"};
inline constexpr Axiom TST0{"DPTST0"}, TST1{"DPTST1"}, TST2{"DPTST2"}, TST3{"DPTST3"};
inline constexpr Axiom RDP{"RDP"}, RSP{"RSP"};

inline constexpr Axiom Choose{"choose"}, Discretize{"discretize"}, Distribute{"distribute"}, Grid{"grid"}, If{"if"};
inline constexpr Axiom LeftMerge{"left-merge"}, Merge{"merge"}, NoConflict{"no-conflict"}, Par{"par"}, Shift{"shift"};
inline constexpr Axiom Sum{"sum"}, Wait{"wait"};

} // namespace axiom
} // namespace aptc::algebra
