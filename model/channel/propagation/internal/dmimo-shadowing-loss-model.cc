// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-fields.h"

#include "ns3/double.h"
#include "ns3/mobility-model.h"
#include "ns3/propagation-loss-model.h"

namespace ns3::dmimo::detail
{

/// Log-normal shadowing that is a function of the two positions, for any of ns-3's channels.
class ShadowingLossModel : public PropagationLossModel
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("ns3::dmimo::ShadowingLossModel")
                .SetParent<PropagationLossModel>()
                .SetGroupName("Dmimo")
                .AddConstructor<ShadowingLossModel>()
                .AddAttribute("SigmaDb",
                              "The standard deviation",
                              DoubleValue(8),
                              MakeDoubleAccessor(&ShadowingLossModel::m_sigmaDb),
                              MakeDoubleChecker<double>(0, 50))
                .AddAttribute("DistanceM",
                              "How far one end moves for the correlation to fall to 1/e",
                              DoubleValue(50),
                              MakeDoubleAccessor(&ShadowingLossModel::m_distanceM),
                              MakeDoubleChecker<double>(0.01, 1e6));
        return tid;
    }

  private:
    double DoCalcRxPower(double txPowerDbm,
                         Ptr<MobilityModel> a,
                         Ptr<MobilityModel> b) const override
    {
        if (!m_field)
        {
            m_field.emplace(m_random.GetKey(), 1);
        }
        const auto locate = [this](const Vector& position) {
            return Vector(position.x / m_distanceM, position.y / m_distanceM, 0);
        };
        return txPowerDbm +
               m_sigmaDb * m_field->Get(locate(a->GetPosition()), locate(b->GetPosition()));
    }

    int64_t DoAssignStreams(int64_t stream) override
    {
        m_random.SetStream(stream);
        m_field.reset();
        return 1;
    }

    double m_sigmaDb{0};
    double m_distanceM{1};
    RandomSource m_random;
    mutable std::optional<GaussianField> m_field; ///< in units of the correlation distance
};

NS_OBJECT_ENSURE_REGISTERED(ShadowingLossModel);

} // namespace ns3::dmimo::detail
