// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-spatial-link-model.h"

#include "ns3/dmimo-compat.h"

#include "ns3/enum.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

/// The tapped delay lines of 3GPP TR 38.901, section 7.7.2. They have no path loss.
class TdlLinkModel : public SpatialLinkModel
{
  public:
    enum Profile
    {
        A,
        B,
        C,
        D,
        E,
    };

    static TypeId GetTypeId();

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;

  private:
    /// A profile with a delay spread of about 1 s and a power of 1, by rising delay.
    struct Line
    {
        Line(double directDb, const std::vector<std::pair<double, double>>& delaysAndDb);

        double directPower;
        std::vector<Scattered> scattered;
    };

    static const Line& GetLine(Profile profile);

    Profile m_profile{A};
    Time m_spread;
};

NS_OBJECT_ENSURE_REGISTERED(TdlLinkModel);

TypeId
TdlLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::TdlLinkModel")
            .SetParent<SpatialLinkModel>()
            .SetGroupName("Dmimo")
            .AddConstructor<TdlLinkModel>()
            .AddAttribute(
                "Profile",
                "The profile of TR 38.901; D and E have a line of sight",
                EnumValue(A),
                DMIMO_ENUM_ACCESSOR(Profile, &TdlLinkModel::m_profile),
                MakeEnumChecker(A, "tdl-a", B, "tdl-b", C, "tdl-c", D, "tdl-d", E, "tdl-e"))
            .AddAttribute("DelaySpread",
                          "The RMS delay spread",
                          TimeValue(NanoSeconds(100)),
                          MakeTimeAccessor(&TdlLinkModel::m_spread),
                          MakeTimeChecker(Time(), MicroSeconds(100)));
    return tid;
}

TdlLinkModel::Line::Line(double directDb, const std::vector<std::pair<double, double>>& delaysAndDb)
    : directPower(FromDb(directDb))
{
    double total = directPower;
    for (const auto& [delay, db] : delaysAndDb)
    {
        total += FromDb(db);
    }
    directPower /= total;
    for (const auto& [delay, db] : delaysAndDb)
    {
        scattered.push_back({delay, FromDb(db) / total});
    }
    std::stable_sort(scattered.begin(), scattered.end(), [](const auto& a, const auto& b) {
        return a.lateS < b.lateS;
    });
}

const TdlLinkModel::Line&
TdlLinkModel::GetLine(Profile profile)
{
    // Tables 7.7.2-1 to 7.7.2-5, in their order.
    // clang-format off
    static const std::array<Line, 5> lines{{
        {-INFINITY,
         {{0, -13.4}, {0.3819, 0}, {0.4025, -2.2}, {0.5868, -4}, {0.4610, -6}, {0.5375, -8.2},
          {0.6708, -9.9}, {0.5750, -10.5}, {0.7618, -7.5}, {1.5375, -15.9}, {1.8978, -6.6},
          {2.2242, -16.7}, {2.1718, -12.4}, {2.4942, -15.2}, {2.5119, -10.8}, {3.0582, -11.3},
          {4.0810, -12.7}, {4.4579, -16.2}, {4.5695, -18.3}, {4.7966, -18.9}, {5.0066, -16.6},
          {5.3043, -19.9}, {9.6586, -29.7}}},
        {-INFINITY,
         {{0, 0}, {0.1072, -2.2}, {0.2155, -4}, {0.2095, -3.2}, {0.2870, -9.8}, {0.2986, -1.2},
          {0.3752, -3.4}, {0.5055, -5.2}, {0.3681, -7.6}, {0.3697, -3}, {0.5700, -8.9},
          {0.5283, -9}, {1.1021, -4.8}, {1.2756, -5.7}, {1.5474, -7.5}, {1.7842, -1.9},
          {2.0169, -7.6}, {2.8294, -12.2}, {3.0219, -9.8}, {3.6187, -11.4}, {4.1067, -14.9},
          {4.2790, -9.2}, {4.7834, -11.3}}},
        {-INFINITY,
         {{0, -4.4}, {0.2099, -1.2}, {0.2219, -3.5}, {0.2329, -5.2}, {0.2176, -2.5}, {0.6366, 0},
          {0.6448, -2.2}, {0.6560, -3.9}, {0.6584, -7.4}, {0.7935, -7.1}, {0.8213, -10.7},
          {0.9336, -11.1}, {1.2285, -5.1}, {1.3083, -6.8}, {2.1704, -8.7}, {2.7105, -13.2},
          {4.2589, -13.9}, {4.6003, -13.9}, {5.4902, -15.8}, {5.6077, -17.1}, {6.3065, -16},
          {6.6374, -15.7}, {7.0427, -21.6}, {8.6523, -22.8}}},
        {-0.2,
         {{0, -13.5}, {0.035, -18.8}, {0.612, -21}, {1.363, -22.8}, {1.405, -17.9}, {1.804, -20.1},
          {2.596, -21.9}, {1.775, -22.9}, {4.042, -27.8}, {7.937, -23.6}, {9.424, -24.8},
          {9.708, -30}, {12.525, -27.7}}},
        {-0.03,
         {{0, -22.03}, {0.5133, -15.8}, {0.5440, -18.1}, {0.5630, -19.8}, {0.5440, -22.9},
          {0.7112, -22.4}, {1.9092, -18.6}, {1.9293, -20.8}, {1.9589, -22.6}, {2.6426, -22.3},
          {3.7136, -25.6}, {5.4524, -20.2}, {12.0034, -29.8}, {20.6519, -29.2}}}}};
    // clang-format on
    return lines.at(profile);
}

void
TdlLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    Line line = GetLine(m_profile);
    const double spreadS = m_spread.GetSeconds();
    for (Scattered& tap : line.scattered)
    {
        tap.lateS *= spreadS;
    }
    AddDelayLine(link, line.directPower, line.scattered, taps);
}

} // namespace ns3::dmimo::detail
